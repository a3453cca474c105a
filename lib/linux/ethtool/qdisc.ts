// The root queueing discipline of an interface, by its kind and with that kind's own defaults.
import { concatenate, utf8, viewOf } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import type { Group } from "./request.ts";
import { ERRNO, SystemError } from "../system/libc.ts";
import { type Interface, interfaceNamed, requireInterface } from "../network/interfaces.ts";
import { ask, attribute, dump, FLAG, u32 } from "../network/netlink.ts";

const NEW_QDISC = 36;
const DELETE_QDISC = 37;
const GET_QDISC = 38;
const GET_FILTER = 46;
const KIND = 1;
const ROOT = 0xffffffff;
/** `d4c:` in the words of tc. It tells a qdisc that drvkit has made, and so can make again. */
const OWN_HANDLE = 0x0d4c0000;

/** Whichever the kernel attaches unasked. */
export const DEFAULT_QDISC = "default";

function head({ index }: Interface, handle: number, parent = ROOT): Uint8Array {
  return concatenate([u32(0), u32(index), u32(handle), u32(parent), u32(0)]);
}

/** The kernel's default ones have no handle, and are left out. So is the qdisc for what comes in. */
function handlesOf({ index }: Interface): number[] {
  return dump(GET_QDISC, new Uint8Array(20)).map(viewOf).filter((view) => view.getUint32(4, true) === index)
    .map((view) => view.getUint32(8, true)).filter((handle) => handle !== 0 && handle !== 0xffff0000);
}

/** Someone has set it up with tc, perhaps with options, classes or filters. */
export function hasForeignQdisc(name: string): boolean {
  const found = requireInterface(name);
  const handles = handlesOf(found);
  return handles.some((handle) => handle !== OWN_HANDLE) ||
    (handles.length > 0 && dump(GET_FILTER, head(found, 0, OWN_HANDLE)).length > 0);
}

export const QDISC: Group = {
  kind: "nic.qdisc",
  read(name) {
    const found = interfaceNamed(name);
    return found && { qdisc: handlesOf(found).length > 0 ? found.qdisc : DEFAULT_QDISC };
  },
  write(name, { qdisc = DEFAULT_QDISC }) {
    const found = requireInterface(name);
    if (handlesOf(found).includes(OWN_HANDLE)) ask(DELETE_QDISC, FLAG.acknowledge, head(found, OWN_HANDLE));
    if (qdisc === DEFAULT_QDISC) return;
    const request = concatenate([head(found, OWN_HANDLE), attribute(KIND, utf8(`${qdisc}\0`))]);
    try {
      ask(NEW_QDISC, FLAG.acknowledge | FLAG.create, request);
    } catch (error) {
      const isUnknown = error instanceof SystemError && error.errno === ERRNO.ENOENT;
      throw isUnknown ? new Refusal(`${name}: this kernel has no qdisc ${qdisc}`) : error;
    }
  },
};
