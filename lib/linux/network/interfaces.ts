// The network interfaces of the current namespace.
import { concatenate, cString, utf8, viewOf } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { failingAs, unlessAbsent } from "../system/libc.ts";
import { ask, attribute, attributeList, attributesOf, FLAG, numberIn, u32 } from "./netlink.ts";

export interface Interface {
  readonly index: number;
  readonly name: string;
  /** The other names that it answers to. */
  readonly altnames: readonly string[];
  readonly address: string;
  /** The card's own address, which a bond overrides. */
  readonly permanentAddress?: string;
  readonly isEthernet: boolean;
  /** Switched on, whether or not it has a link. */
  readonly up: boolean;
  readonly carrier: boolean;
  readonly mtu: number;
  readonly minMtu: number;
  readonly maxMtu: number;
  /** Of the transmit queue. */
  readonly queueLength: number;
  /** The kind of its root queueing discipline. */
  readonly qdisc: string;
  /** The index of the bond or bridge that it is a member of. */
  readonly master?: number;
  /** The index of the interface that it is stacked on, as a VLAN is. */
  readonly lower?: number;
  /** The same, where that one is in another namespace. */
  readonly foreignLower?: { readonly namespace: number; readonly index: number };
  /** "bond", "veth" and so on; absent for a card. */
  readonly kind?: string;
  /** All that the kernel said of it. */
  readonly message: Uint8Array;
}

const GET_LINK = 18;
const SET_LINK = 19;
const ATTRIBUTE = {
  address: 1,
  name: 3,
  mtu: 4,
  link: 5,
  qdisc: 6,
  master: 10,
  queueLength: 13,
  info: 18,
  filter: 29,
  otherNamespace: 37,
  minMtu: 50,
  maxMtu: 51,
  properties: 52,
  permanent: 54,
};
const WANTED = Object.values(ATTRIBUTE);
const UP = 0x1;
const LOWER_UP = 0x10000;
const WITH_FUNCTIONS = 1;
const SKIP_STATISTICS = 8;
const NAME_BYTES = 16;
const ALTNAME = 53;

export function formatMac(bytes: Uint8Array): string {
  return bytes.toHex().replace(/..(?!$)/g, "$&:");
}

export function macBytes(address: string): Uint8Array {
  return Uint8Array.fromHex(address.replaceAll(":", ""));
}

const VXLAN_LINK = 3;
/** The remote and the local address. */
const VXLAN_IPV6 = [16, 17];

/** Of a VXLAN. */
export function isOverIpv6({ message }: Interface): boolean {
  const data = attributesOf(attributesOf(attributesOf(message, 16).get(ATTRIBUTE.info)).get(2));
  return VXLAN_IPV6.some((type) => data.has(type));
}

function lowerOf(kind: string | undefined, attributes: ReadonlyMap<number, Uint8Array>): number | undefined {
  // These name their peer, which is beside them and not below.
  if (kind === "veth" || kind === "netkit") return undefined;
  const data = kind === "vxlan" ? attributesOf(attributesOf(attributes.get(ATTRIBUTE.info)).get(2)) : undefined;
  return numberIn(data ? data.get(VXLAN_LINK) : attributes.get(ATTRIBUTE.link)) || undefined;
}

function interfaceFrom(message: Uint8Array): Interface {
  const view = viewOf(message);
  const attributes = attributesOf(message, 16, WANTED);
  const bytes = (type: number): Uint8Array => attributes.get(type) ?? new Uint8Array();
  const flags = view.getUint32(8, true);
  const kind = cString(attributesOf(bytes(ATTRIBUTE.info)).get(1) ?? new Uint8Array()) || undefined;
  const lower = lowerOf(kind, attributes);
  const namespace = numberIn(attributes.get(ATTRIBUTE.otherNamespace));
  return {
    index: view.getInt32(4, true),
    name: cString(bytes(ATTRIBUTE.name)),
    altnames: attributeList(bytes(ATTRIBUTE.properties)).map(([, name]) => cString(name)),
    address: formatMac(bytes(ATTRIBUTE.address)),
    permanentAddress: formatMac(bytes(ATTRIBUTE.permanent)) || undefined,
    isEthernet: view.getUint16(2, true) === 1,
    up: (flags & UP) !== 0,
    carrier: (flags & LOWER_UP) !== 0,
    mtu: numberIn(bytes(ATTRIBUTE.mtu)) ?? 0,
    minMtu: numberIn(bytes(ATTRIBUTE.minMtu)) ?? 0,
    queueLength: numberIn(bytes(ATTRIBUTE.queueLength)) ?? 0,
    qdisc: cString(bytes(ATTRIBUTE.qdisc)),
    maxMtu: numberIn(bytes(ATTRIBUTE.maxMtu)) || Infinity,
    master: numberIn(bytes(ATTRIBUTE.master)),
    lower: namespace === undefined ? lower : undefined,
    foreignLower: namespace === undefined || lower === undefined ? undefined : { namespace, index: lower },
    kind,
    message,
  };
}

const FILTER = attribute(ATTRIBUTE.filter, u32(SKIP_STATISTICS));

export function listInterfaces(): Interface[] {
  return ask(GET_LINK, FLAG.dump, concatenate([new Uint8Array(16), FILTER])).map(interfaceFrom);
}

/** Asks for just one, which stays quick among thousands. */
function fetch(title: string, index: number, ...attributes: Uint8Array[]): Interface | undefined {
  const request = concatenate([u32(0), u32(index), new Uint8Array(8), FILTER, ...attributes]);
  return unlessAbsent(title, () => ask(GET_LINK, FLAG.acknowledge, request))?.map(interfaceFrom)[0];
}

/** Undefined if it has gone. */
export function refreshed({ index }: Pick<Interface, "index">): Interface | undefined {
  return fetch(`interface ${index}`, index);
}

/** By its name or an altname. Only an altname can be long. */
export function interfaceNamed(name: string | undefined): Interface | undefined {
  const bytes = utf8(`${name}\0`);
  return name ? fetch(name, 0, attribute(bytes.length > NAME_BYTES ? ALTNAME : ATTRIBUTE.name, bytes)) : undefined;
}

export interface InterfaceChange {
  readonly up?: boolean;
  readonly mtu?: number;
  readonly queueLength?: number;
  readonly name?: string;
  readonly address?: string;
  /** 0 leaves the bond or bridge. */
  readonly master?: number;
}

/** Sends attributes that `changeInterface` has no word for. `flags` has the wanted bits, and those that are meant. */
export function setLink({ index }: Interface, attributes: readonly Uint8Array[], [flags, meant] = [0, 0]): void {
  ask(SET_LINK, FLAG.acknowledge, concatenate([u32(0), u32(index), u32(flags), u32(meant), ...attributes]));
}

/** All that the kernel says of an interface, with its virtual functions. */
export function messageWithFunctions({ index }: Interface): Uint8Array | undefined {
  const filter = attribute(ATTRIBUTE.filter, u32(SKIP_STATISTICS | WITH_FUNCTIONS));
  return ask(GET_LINK, FLAG.acknowledge, concatenate([u32(0), u32(index), new Uint8Array(8), filter]))[0];
}

export function requireInterface(name: string): Interface {
  const found = interfaceNamed(name);
  if (!found) throw new Refusal(`${name} has gone`);
  return found;
}

export function changeInterface(subject: Interface, change: InterfaceChange): void {
  const head = new Uint8Array(16);
  viewOf(head).setInt32(4, subject.index, true);
  viewOf(head).setUint32(8, change.up ? UP : 0, true);
  viewOf(head).setUint32(12, change.up === undefined ? 0 : UP, true);
  const { mtu, queueLength, name, address, master } = change;
  const body = concatenate([
    head,
    ...mtu === undefined ? [] : [attribute(ATTRIBUTE.mtu, u32(mtu))],
    ...queueLength === undefined ? [] : [attribute(ATTRIBUTE.queueLength, u32(queueLength))],
    ...name === undefined ? [] : [attribute(ATTRIBUTE.name, utf8(`${name}\0`))],
    ...address === undefined ? [] : [attribute(ATTRIBUTE.address, macBytes(address))],
    ...master === undefined ? [] : [attribute(ATTRIBUTE.master, u32(master))],
  ]);
  failingAs(
    `${subject.name} refuses ${
      Object.entries(change).filter(([, value]) => value !== undefined).map((pair) => pair.join("=")).join(" ")
    }`,
    () => ask(SET_LINK, FLAG.acknowledge, body),
  );
}
