// What the kernel reports about an interface itself. Every attribute counts, unless it is listed here as passing.
import { concatenate, cString, utf8, viewOf } from "../../text/bytes.ts";
import { hex } from "../../text/numbers.ts";
import { formatMac, type Interface } from "../network/interfaces.ts";
import { type Attribute, attributeList, attributesOf, numberIn, u32 } from "../network/netlink.ts";
import { type Field, headFor, type Item, type Naming, nested, type Request } from "./item.ts";

export const NEW_LINK = 16;
export const SET_LINK = 19;
const NEW_PROPERTY = 108;
const ADDRESS = 1;
const NAME = 3;
const MTU = 4;
const LOWER = 5;
const MASTER = 10;
const INFO = 18;
const FUNCTIONS = 21;
const PROTOCOLS = 26;
const XDP = 43;
const PROPERTIES = 52;
const ALTNAME = 53;
const NEST = 0x8000;

const SETTABLE: ReadonlyMap<number, string> = new Map([
  [ADDRESS, "MAC address"],
  [2, "broadcast address"],
  [MTU, "MTU"],
  [13, "txqueuelen"],
  [17, "link mode"],
  [20, "alias"],
  [27, "group"],
  [39, "protodown"],
  [40, "gso_max_segs"],
  [41, "gso_max_size"],
  [58, "gro_max_size"],
  [63, "gso_ipv4_max_size"],
  [64, "gro_ipv4_max_size"],
]);

/** Counters, states that follow the link, what tells one card from its replacement, and what has items of its own. */
const PASSING = [
  ...[6, 7, 14, 16, 22, 23, 30, 33, 35, 42, 44, 47, 48, 61],
  ...[34, 36, 54, 62, 65],
  ...[NAME, LOWER, MASTER, INFO, FUNCTIONS, PROTOCOLS, XDP, PROPERTIES],
];

/** By bit. UP is last, so that the interface has its other settings before it carries a frame. */
const FLAGS: readonly (readonly [bit: number, whenSet: string, whenClear: string, usual: boolean])[] = [
  [0x80, "ARP off", "ARP on", false],
  [0x100, "promiscuous mode", "promiscuous mode off", false],
  [0x200, "allmulticast", "allmulticast off", false],
  [0x1000, "multicast on", "multicast off", true],
  [0x8000, "the flag dynamic", "the flag dynamic off", false],
  [0x1, "the state up", "the state down", false],
];

/** The kinds that can be made again from what the kernel reports, each with the fields that it only reports. */
const REMADE: ReadonlyMap<string | undefined, readonly number[]> = new Map([["vlan", []], ["ipvlan", []], ["macvlan", [
  6,
  8,
]]]);
const VLAN_FLAGS = 2;
const MACVLAN_SOURCES = 5;

export function linkRequest(name: string, fields: readonly Field[], type = SET_LINK): Request {
  return { type, head: headFor(name, new Uint8Array(16)), fields };
}

export function flagRequest(name: string, bit: number, isSet: boolean): Request {
  return {
    type: SET_LINK,
    head: ["00000000", { index: name }, u32(isSet ? bit : 0).toHex(), u32(bit).toHex()],
    fields: [],
  };
}

function spelt([type, value]: Attribute): string {
  if (type <= 2) return formatMac(value);
  if (SETTABLE.get(type) === "alias") return `"${cString(value)}"`;
  return value.length <= 4 ? String(numberIn(value) ?? value[0]) : value.toHex();
}

/** The making of an interface that is stacked on another. */
export function creationItem(found: Interface, naming: Naming): Item {
  const owner = found.name;
  const lower = naming.nameOf(found.lower ?? 0);
  const data = attributeList(attributesOf(attributesOf(found.message, 16).get(INFO)).get(2));
  const reported = found.kind === "macvlan" && data.some(([type]) => type === MACVLAN_SOURCES)
    ? undefined
    : REMADE.get(found.kind);
  if (!reported) return { kind: "interface", owner: lower, text: `the ${found.kind} interface ${owner}` };
  // A VLAN reports its flags with a mask of all bits, and takes none that it does not know. Only the first is on by
  // default.
  const taken = ([type, value]: Attribute): Attribute =>
    found.kind === "vlan" && type === VLAN_FLAGS
      ? [type, concatenate([value.subarray(0, 4), u32((numberIn(value) ?? 0) | 1)])]
      : [type, value];
  const info = nested([1, utf8(found.kind ?? "")], [
    2,
    nested(...data.filter(([type]) => !reported.includes(type)).map(taken)),
  ]);
  return {
    kind: "interface",
    owner: lower,
    text: `the interface ${owner}`,
    request: {
      type: NEW_LINK,
      head: [new Uint8Array(16).toHex()],
      fields: [[NAME, utf8(`${owner}\0`).toHex()], [LOWER, { index: lower }], [INFO, info.toHex()]],
    },
  };
}

/** Attributes can only be told from a new interface's by comparing them, so all are implied but those that are rare. */
export function attributeItems(owner: string, attributes: readonly Attribute[]): Item[] {
  return attributes.filter(([type]) => !PASSING.includes(type)).map((one): Item => ({
    kind: "link",
    owner,
    text: `the ${SETTABLE.get(one[0]) ?? `link attribute ${one[0]}, which is`} ${spelt(one)}`,
    request: SETTABLE.has(one[0]) ? linkRequest(owner, [[one[0], one[1].toHex()]]) : undefined,
    isImplied: SETTABLE.get(one[0]) !== "alias",
  }));
}

export function masterItem(owner: string, master: string, kind: string | undefined): Item {
  return {
    kind: "link",
    owner,
    text: `its place in ${master}`,
    request: ["bond", "bridge", "vrf", "team"].includes(kind ?? "")
      ? linkRequest(owner, [[MASTER, { index: master }]])
      : undefined,
    // An interface must be down to join a bond.
    first: flagRequest(owner, 1, false),
  };
}

export function flagItems(owner: string, flags: number): Item[] {
  return FLAGS.map(([bit, whenSet, whenClear, usual]) => {
    const isSet = (flags & bit) !== 0;
    const isImplied = isSet === usual || bit === 1;
    return {
      kind: "link",
      owner,
      text: isSet ? whenSet : whenClear,
      request: flagRequest(owner, bit, isSet),
      isImplied,
    };
  });
}

export function linkItems(found: Interface, naming: Naming): Item[] {
  const owner = naming.nameOf(found.index);
  const all = attributeList(found.message, 16);
  const attributes = new Map(all);
  const master = naming.all.find(({ index }) => index === found.master);
  // A bond lends its address to its members, and a card's own address is no setting: its replacement has another.
  const hasOwnAddress = master?.kind !== "bond" && found.address !== found.permanentAddress;
  const token = attributesOf(attributesOf(attributes.get(PROTOCOLS)).get(10)).get(7);
  const functions = numberIn(attributes.get(FUNCTIONS)) ?? 0;
  const item = (text: string, request?: Request): Item => ({ kind: "link", owner, text, request });
  return [
    ...attributeItems(owner, all.filter(([type]) => type !== ADDRESS || hasOwnAddress)),
    ...found.altnames.map((name) =>
      item(
        `the altname ${name}`,
        linkRequest(owner, [[PROPERTIES | NEST, nested([ALTNAME, utf8(`${name}\0`)]).toHex()]], NEW_PROPERTY),
      )
    ),
    ...token?.some(Boolean)
      ? [
        item(
          `the IPv6 token ${hex(BigInt(`0x${token.toHex()}`))}`,
          linkRequest(owner, [[PROTOCOLS, nested([10, nested([7, token])]).toHex()]]),
        ),
      ]
      : [],
    ...attributesOf(attributes.get(XDP)).get(2)?.[0] ? [item("its XDP program")] : [],
    ...functions > 0 ? [item(`its ${functions} virtual functions`)] : [],
    ...master ? [masterItem(owner, naming.nameOf(master.index), master.kind)] : [],
    ...flagItems(owner, viewOf(found.message).getUint32(8, true)),
  ];
}

export function setsMtu({ kind, request }: Item): boolean {
  return kind === "link" && request?.fields[0]?.[0] === MTU;
}
