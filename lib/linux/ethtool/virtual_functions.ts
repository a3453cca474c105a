// What a card's own function decides for each of its virtual ones.
import type { Values } from "../../change/plan.ts";
import { concatenate } from "../../text/bytes.ts";
import { type Group, onOff, withAbsent } from "./request.ts";
import {
  formatMac,
  interfaceNamed,
  macBytes,
  messageWithFunctions,
  requireInterface,
  setLink,
} from "../network/interfaces.ts";
import { attribute, attributeList, attributesOf, numberIn, u32 } from "../network/netlink.ts";

const LIST = 22;
const ONE = 1;
const ADDRESS_BYTES = 32;
/** For a switch that the driver does not have. */
const UNKNOWN = 0xffffffff;

export const FUNCTION_LABEL = /^vf(0|[1-9]\d{0,3})_(mac|vlan|spoofchk|trust)$/;

/** Each attribute starts with the function's number, and these work on what follows that. */
interface Field {
  readonly type: number;
  read(bytes: Uint8Array): string | undefined;
  write(value: string, present: Uint8Array): Uint8Array;
}

function switchField(type: number): Field {
  return {
    type,
    read: (bytes) => numberIn(bytes) === UNKNOWN ? undefined : onOff(numberIn(bytes)),
    write: (value) => u32(value === "ON" ? 1 : 0),
  };
}

const FIELDS: Readonly<Record<string, Field>> = {
  mac: {
    type: 1,
    read: (bytes) => formatMac(bytes.subarray(0, 6)),
    write: (value) => concatenate([macBytes(value), new Uint8Array(ADDRESS_BYTES - 6)]),
  },
  vlan: {
    type: 2,
    read: (bytes) => String(numberIn(bytes)),
    write: (value, present) => concatenate([u32(Number(value)), u32(numberIn(present.subarray(4)) ?? 0)]),
  },
  spoofchk: switchField(4),
  trust: switchField(9),
};

/** The attributes of each function, by its number. */
function functionsOf(name: string): Map<number, Uint8Array>[] {
  const list = attributesOf(messageWithFunctions(requireInterface(name)), 16).get(LIST);
  return attributeList(list).map(([, bytes]) => attributesOf(bytes));
}

function valuesOf(attributes: ReadonlyMap<number, Uint8Array>, number: number): [string, string][] {
  return Object.entries(FIELDS).flatMap(([name, { type, read }]): [string, string][] => {
    const bytes = attributes.get(type);
    const value = bytes && read(bytes.subarray(4));
    return value === undefined ? [] : [[`vf${number}_${name}`, value]];
  });
}

/** A function that is not there has empty values, which need no writing. */
export const FUNCTIONS: Group = {
  kind: "nic.functions",
  read(name, expected = []): Values | undefined {
    return interfaceNamed(name) && withAbsent(Object.fromEntries(functionsOf(name).flatMap(valuesOf)), expected, "");
  },
  write(name, values) {
    const functions = functionsOf(name);
    for (const [label, value] of Object.entries(values).filter(([, value]) => value !== "")) {
      const [, number, word = ""] = FUNCTION_LABEL.exec(label) ?? [];
      const field = FIELDS[word];
      if (!field) continue;
      const present = functions[Number(number)]?.get(field.type)?.subarray(4) ?? new Uint8Array();
      const setting = attribute(field.type, concatenate([u32(Number(number)), field.write(value, present)]));
      setLink(requireInterface(name), [attribute(LIST, attribute(ONE, setting))]);
    }
  },
};
