// The settings that every interface has, whatever its driver: MTU, length of the transmit queue, and address.
import type { Values } from "../../change/plan.ts";
import { diagnose } from "../../text/diagnostic.ts";
import {
  changeInterface,
  type Interface,
  interfaceNamed,
  listInterfaces,
  requireInterface,
} from "../network/interfaces.ts";
import { attribute } from "../system/sysfs.ts";
import type { Group } from "./request.ts";

export function stackedOn(lower: Interface, all: readonly Interface[]): Interface[] {
  return all.filter((one) => one.lower === lower.index && one.index > lower.index)
    .flatMap((one) => [one, ...stackedOn(one, all)]);
}

/** The interfaces that this MTU would cut down with that of their lower one, each with the MTU that it has. */
function stackedMtus(name: string, mtu: number): Record<string, number> {
  const found = interfaceNamed(name);
  const cut = found && mtu < found.mtu ? stackedOn(found, listInterfaces()).filter((one) => one.mtu > mtu) : [];
  return Object.fromEntries(cut.map((one) => [one.name, one.mtu]));
}

const BRIDGE_MTU = 1500;

/** The kernel does not tell whether someone has set a bridge's MTU. It is taken to follow if it is the ports' least. */
function followsPorts(name: string, mtu: number): boolean {
  const found = interfaceNamed(name);
  if (found?.kind !== "bridge" || found.mtu === mtu) return false;
  const ofPorts = listInterfaces().filter(({ master }) => master === found.index).map((port) => port.mtu);
  return found.mtu === (ofPorts.length > 0 ? Math.min(...ofPorts) : BRIDGE_MTU);
}

export const LEAST_IPV6_MTU = 1280;

/** The kernel gives an interface its link-local address again by itself. */
function hasOwnIpv6Address(name: string): boolean {
  return attribute("/proc/self/net/if_inet6")?.split("\n")
    .some((line) => line.endsWith(` ${name}`) && !line.startsWith("fe80")) ?? false;
}

export function costsIpv6Addresses(name: string, mtu: number): boolean {
  return mtu < LEAST_IPV6_MTU && hasOwnIpv6Address(name);
}

export const INTERFACE: Group = {
  kind: "nic.interface",
  read(name): Values | undefined {
    const found = interfaceNamed(name);
    return found &&
      {
        mtu: String(found.mtu),
        txqueuelen: String(found.queueLength),
        ...found.isEthernet && { mac_address: found.address },
      };
  },
  wayBack(name, { mtu }) {
    if (mtu === undefined) return {};
    return { stacked: stackedMtus(name, Number(mtu)), followsPorts: followsPorts(name, Number(mtu)) || undefined };
  },
  aftermath(step) {
    const message = `${step.subject}: its MTU is back, but no longer follows that of its ports; ` +
      "only a bridge that is made anew does that again";
    return { step, diagnostics: step.details.to.followsPorts ? [diagnose("warning", message)] : [] };
  },
  write(name, values, { stacked = {} }) {
    const found = requireInterface(name);
    const mtu = values.mtu === undefined ? undefined : Number(values.mtu);
    const queueLength = values.txqueuelen === undefined ? undefined : Number(values.txqueuelen);
    // A driver that refuses an address while it is up also refuses the one that it has.
    const address = values.mac_address === found.address ? undefined : values.mac_address;
    changeInterface(found, { mtu, queueLength, address });
    for (const [upper, mtu] of Object.entries(stacked)) {
      const there = interfaceNamed(upper);
      if (there) changeInterface(there, { mtu });
    }
  },
};
