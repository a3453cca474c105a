// Which kinds of coalescing a driver takes. The ioctl reports 0 for the others, and only netlink leaves them out.
import { concatenate, utf8, viewOf } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { ask, attribute, attributesOf, FLAG } from "../network/netlink.ts";
import { COALESCING } from "./counters.ts";

const GENERIC = 16;
const CONTROL = 16;
const GET_FAMILY = 3;
const GET_COALESCING = 19;
const NESTED = 0x8000;

function answer(family: number, command: number, subject: Uint8Array): Map<number, Uint8Array> {
  const [body] = ask(family, FLAG.acknowledge, concatenate([Uint8Array.of(command, 1, 0, 0), subject]), GENERIC);
  return attributesOf(body, 4);
}

/** The labels that the driver is known to refuse. A kernel before 5.7 does not tell. */
export function refusedCoalescing(name: string): string[] {
  return unlessRefused(() => {
    const family = answer(CONTROL, GET_FAMILY, attribute(2, utf8("ethtool\0"))).get(1);
    const device = attribute(1 | NESTED, attribute(2, utf8(`${name}\0`)));
    const reported = family && answer(viewOf(family).getUint16(0, true), GET_COALESCING, device);
    // The attributes come in the order of the ioctl's fields, after that of the device.
    return reported && COALESCING.fields.filter(({ word }) => !reported.has(word + 1)).map(({ label }) => label);
  }) ?? [];
}
