// What the kernel itself does for an interface: how it merges and splits packets, how it polls, and what it lets in.
import type { Values } from "../../change/plan.ts";
import { viewOf } from "../../text/bytes.ts";
import { type Group, onOff } from "./request.ts";
import { attribute as fileAttribute, setAttribute } from "../system/sysfs.ts";
import { isInSysfs } from "../network/interface_files.ts";
import { interfaceNamed, requireInterface, setLink } from "../network/interfaces.ts";
import { attribute, attributesOf, numberIn, u32 } from "../network/netlink.ts";

const SIZES = { gso_max_size: 41, gro_max_size: 58 };
const MOST_TSO = 59;
const PROMISCUOUS = 0x100;
const POLLING_LABELS = ["gro_flush_timeout", "napi_defer_hard_irqs"];

function numbersOf(message: Uint8Array): Values {
  const attributes = attributesOf(message, 16);
  return Object.fromEntries(
    Object.entries(SIZES).filter(([, type]) => attributes.has(type))
      .map(([label, type]) => [label, String(numberIn(attributes.get(type)))]),
  );
}

/** Undefined where the kernel is too old to tell, or the driver sets no limit. */
export function mostSegmentBytes(name: string): number | undefined {
  const most = numberIn(attributesOf(interfaceNamed(name)?.message, 16).get(MOST_TSO));
  return most === 2 ** 32 - 1 ? undefined : most;
}

export const LINK_OPTIONS: Group = {
  kind: "nic.options",
  read(name) {
    const message = interfaceNamed(name)?.message;
    return message && { ...numbersOf(message), promisc: onOff(viewOf(message).getUint32(8, true) & PROMISCUOUS) };
  },
  write(name, values) {
    const sizes = Object.entries(SIZES).filter(([label]) => label in values)
      .map(([label, type]) => attribute(type, u32(Number(values[label]))));
    setLink(requireInterface(name), sizes, [
      values.promisc === "ON" ? PROMISCUOUS : 0,
      values.promisc ? PROMISCUOUS : 0,
    ]);
  },
};

export const POLLING: Group = {
  kind: "nic.polling",
  read(name) {
    const found = interfaceNamed(name);
    if (!found || !isInSysfs(found)) return undefined;
    return Object.fromEntries(POLLING_LABELS.flatMap((label) => {
      const value = fileAttribute(`/sys/class/net/${found.name}/${label}`);
      return value === undefined ? [] : [[label, value]];
    }));
  },
  write(name, values) {
    for (const label of POLLING_LABELS.filter((label) => label in values)) {
      setAttribute(`/sys/class/net/${requireInterface(name).name}/${label}`, values[label] ?? "");
    }
  },
};
