// The network interfaces of the current namespace.
import { concatenate, cString, utf8, viewOf } from "../text/bytes.ts";
import { failingAs } from "./libc.ts";
import { ask, attribute, attributesOf, FLAG, numberIn, u32 } from "./netlink.ts";

export interface Interface {
  readonly index: number;
  readonly name: string;
  readonly address: string;
  /** The card's own address, which a bond overrides. */
  readonly permanentAddress?: string;
  readonly isEthernet: boolean;
  /** Switched on, whether or not it has a link. */
  readonly up: boolean;
  readonly carrier: boolean;
  readonly mtu: number;
  /** The index of the bond or bridge that it is a member of. */
  readonly master?: number;
  /** The index of the interface that it is stacked on, as a VLAN is. */
  readonly lower?: number;
  /** "bond", "veth" and so on; absent for a card. */
  readonly kind?: string;
}

const [GET_LINK, SET_LINK] = [18, 19];
const ATTRIBUTE = {
  address: 1,
  name: 3,
  mtu: 4,
  link: 5,
  master: 10,
  info: 18,
  filter: 29,
  otherNamespace: 37,
  permanent: 54,
};
const WANTED = Object.values(ATTRIBUTE);
const [UP, LOWER_UP] = [0x1, 0x10000];
const SKIP_STATISTICS = 8;

export function formatMac(bytes: Uint8Array): string {
  return bytes.toHex().replace(/..(?!$)/g, "$&:");
}

export function macBytes(address: string): Uint8Array {
  return Uint8Array.fromHex(address.replaceAll(":", ""));
}

export function listInterfaces(): Interface[] {
  return ask(GET_LINK, FLAG.dump, concatenate([new Uint8Array(16), attribute(ATTRIBUTE.filter, u32(SKIP_STATISTICS))]))
    .map((body) => {
      const view = viewOf(body);
      const attributes = attributesOf(body, 16, WANTED);
      const bytes = (type: number): Uint8Array => attributes.get(type) ?? new Uint8Array();
      const flags = view.getUint32(8, true);
      const kind = cString(attributesOf(bytes(ATTRIBUTE.info), 0).get(1) ?? new Uint8Array()) || undefined;
      return {
        index: view.getInt32(4, true),
        name: cString(bytes(ATTRIBUTE.name)),
        address: formatMac(bytes(ATTRIBUTE.address)),
        permanentAddress: formatMac(bytes(ATTRIBUTE.permanent)) || undefined,
        isEthernet: view.getUint16(2, true) === 1,
        up: (flags & UP) !== 0,
        carrier: (flags & LOWER_UP) !== 0,
        mtu: numberIn(bytes(ATTRIBUTE.mtu)) ?? 0,
        master: numberIn(bytes(ATTRIBUTE.master)),
        // A veth names its peer here, which is beside it and not below.
        lower: kind === "veth" || attributes.has(ATTRIBUTE.otherNamespace)
          ? undefined
          : numberIn(bytes(ATTRIBUTE.link)),
        kind,
      };
    });
}

export function interfaceNamed(name: string | undefined): Interface | undefined {
  return listInterfaces().find((found) => found.name === name);
}

export interface InterfaceChange {
  readonly up?: boolean;
  readonly mtu?: number;
  readonly name?: string;
  readonly address?: string;
  /** 0 leaves the bond or bridge. */
  readonly master?: number;
}

export function changeInterface(subject: Interface, change: InterfaceChange): void {
  const head = new Uint8Array(16);
  viewOf(head).setInt32(4, subject.index, true);
  viewOf(head).setUint32(8, change.up ? UP : 0, true);
  viewOf(head).setUint32(12, change.up === undefined ? 0 : UP, true);
  const { mtu, name, address, master } = change;
  const body = concatenate([
    head,
    ...mtu === undefined ? [] : [attribute(ATTRIBUTE.mtu, u32(mtu))],
    ...name === undefined ? [] : [attribute(ATTRIBUTE.name, utf8(`${name}\0`))],
    ...address === undefined ? [] : [attribute(ATTRIBUTE.address, macBytes(address))],
    ...master === undefined ? [] : [attribute(ATTRIBUTE.master, u32(master))],
  ]);
  failingAs(
    `${subject.name} refuses ${Object.entries(change).map((pair) => pair.join("=")).join(" ")}`,
    () => ask(SET_LINK, FLAG.acknowledge, body),
  );
}
