// The addresses of interfaces, and the neighbours that have been entered on them.
import { concatenate, cString, sameBytes, viewOf } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { hex } from "../../text/numbers.ts";
import { formatMac, type Interface, macBytes } from "../network/interfaces.ts";
import { ask, attributeList, attributesOf, dump, FLAG as REQUEST, numberIn, u32 } from "../network/netlink.ts";
import { attribute } from "../system/sysfs.ts";
import { type Field, fieldsOf, headFor, type Item, type Naming, type Request } from "./item.ts";

export const IPV4 = 2;
export const BRIDGE = 7;
export const IPV6 = 10;
const NEW_ADDRESS = 20;
const GET_ADDRESS = 22;
const NEW_NEIGHBOUR = 28;
const GET_NEIGHBOUR = 30;
const NEW_LABEL = 72;
const GET_LABEL = 74;
const ADDRESS = { size: 8, peer: 1, local: 2, label: 3, lifetimes: 6, flags: 8, origin: 11 };
const FLAG = { temporary: 0x01, noDetection: 0x02, unsettled: 0x48, permanent: 0x80, managed: 0x100, stable: 0x800 };
/** The flags that a request may carry. The others tell the address's state. */
const CHOSEN_FLAGS = 0x712;

export function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join(".");
  if (bytes.length !== 16) return formatMac(bytes);
  const groups = Array.from({ length: 8 }, (_, index) => hex(viewOf(bytes).getUint16(index * 2)));
  return new URL(`http://[${groups.join(":")}]`).hostname.slice(1, -1);
}

export function indexIn(body: Uint8Array): number {
  return viewOf(body).getInt32(4, true);
}

export function localAddress(body: Uint8Array): Uint8Array {
  const attributes = attributesOf(body, ADDRESS.size);
  return attributes.get(ADDRESS.local) ?? attributes.get(ADDRESS.peer) ?? new Uint8Array();
}

export function listAddresses(): Uint8Array[] {
  return dump(GET_ADDRESS, new Uint8Array(ADDRESS.size));
}

/** An IPv6 address that the kernel makes again by itself: the link-local one, and those that routers hand out. */
function renewsItself(
  body: Uint8Array,
  flags: number,
  { name, address: mac }: Pick<Interface, "name" | "address">,
): boolean {
  // A network manager may have told the kernel to make no link-local address, and added the same one itself.
  const makesNone = attribute(`/proc/sys/net/ipv6/conf/${name}/addr_gen_mode`) === "1";
  if (makesNone && flags & FLAG.permanent) return false;
  const [a = 0, b = 0, c = 0, ...rest] = macBytes(mac);
  const derived = new Uint8Array([0xfe, 0x80, 0, 0, 0, 0, 0, 0, a ^ 2, b, c, 0xff, 0xfe, ...rest]);
  return [2, 3].includes(attributesOf(body, ADDRESS.size).get(ADDRESS.origin)?.[0] ?? 0) ||
    (flags & (FLAG.temporary | FLAG.stable)) !== 0 || (flags & (FLAG.managed | FLAG.permanent)) === FLAG.managed ||
    sameBytes(localAddress(body), derived);
}

/** `found` is the interface that has the address, and `owner` the snapshot's name for it. */
export function addressItem(body: Uint8Array, found: Pick<Interface, "name" | "address">, owner: string): Item[] {
  const [family = 0, prefix = 0, shortFlags = 0, scope = 0] = body;
  const attributes = attributesOf(body, ADDRESS.size);
  const flags = numberIn(attributes.get(ADDRESS.flags)) ?? shortFlags;
  if (family === IPV6 && renewsItself(body, flags, found)) return [];
  const label = cString(attributes.get(ADDRESS.label) ?? new Uint8Array()) || found.name;
  const labelled: Field[] = label === found.name
    ? []
    : label.startsWith(`${found.name}:`)
    ? [[ADDRESS.label, { name: owner, suffix: label.slice(found.name.length) }]]
    : fieldsOf(attributeList(body, ADDRESS.size, [ADDRESS.label]));
  const plain = [...attributes].filter(([type]) => ![ADDRESS.label, ADDRESS.lifetimes, ADDRESS.flags].includes(type));
  const request = (chosen: number): Request => ({
    type: NEW_ADDRESS,
    head: headFor(owner, new Uint8Array([family, prefix, 0, scope, 0, 0, 0, 0])),
    fields: [...fieldsOf(plain), ...labelled, [ADDRESS.flags, u32(chosen).toHex()]],
    extra: fieldsOf(attributeList(body, ADDRESS.size, [ADDRESS.lifetimes])),
    replaces: true,
  });
  const address = `${formatAddress(localAddress(body))}/${prefix}`;
  return [{
    kind: "address",
    owner,
    text: `the address ${address}`,
    prefix: address,
    // No route can use an address while it is tested for duplicates, and without a link that test never ends. One that
    // has passed it is therefore added without it, and then given its real flags.
    first: family === IPV6 && !(flags & FLAG.unsettled) ? request(flags & CHOSEN_FLAGS | FLAG.noDetection) : undefined,
    request: request(flags & CHOSEN_FLAGS),
  }];
}

/** The kernel lists IPv6 addresses newest first, so they go back in reverse. */
export function addressItems(
  bodies: readonly Uint8Array[],
  members: ReadonlyMap<number, Interface>,
  naming: Naming,
): Item[] {
  return [...bodies.filter(([family]) => family !== IPV6), ...bodies.filter(([family]) => family === IPV6).reverse()]
    .flatMap((body) => {
      const found = members.get(indexIn(body));
      return found ? addressItem(body, found, naming.nameOf(found.index)) : [];
    });
}

function listLabels(): Uint8Array[] {
  return dump(GET_LABEL, concatenate([u32(IPV6), new Uint8Array(8)])).filter((body) =>
    body[0] === IPV6 && indexIn(body) > 0
  );
}

function labelText(body: Uint8Array): string {
  return `the address label for ${formatAddress(attributeList(body, 12)[0]?.[1] ?? new Uint8Array())}/${body[2]}`;
}

/** The rows of `ip addrlabel` that name an interface. */
export function labelItems(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  return listLabels().filter((body) => members.has(indexIn(body))).map((body) => {
    const owner = naming.nameOf(indexIn(body));
    const head = headFor(owner, concatenate([body.subarray(0, 8), u32(0)]));
    const request = { type: NEW_LABEL, head, fields: fieldsOf(attributeList(body, 12)) };
    return { kind: "address", owner, text: labelText(body), request };
  });
}

/** The kernel keeps such a row when its interface goes, under an index that will never be used again. */
export function dropOrphanedLabels(items: readonly Item[], { all }: Naming): void {
  for (const body of listLabels()) {
    const isOrphan = !all.some(({ index }) => index === indexIn(body)) &&
      items.some(({ text }) => text === labelText(body));
    if (isOrphan) unlessRefused(() => ask(NEW_LABEL + 1, REQUEST.acknowledge, body));
  }
}

const NEIGHBOUR = {
  size: 12,
  destination: 1,
  address: 2,
  vlan: 5,
  master: 9,
  protocol: 12,
  static: 0x40,
  permanent: 0x80,
};
const OWN = 0x02;
const OF_MASTER = 0x04;
const PROXY = 0x08;
const EXTERNAL = 0x10;

/** Permanent and proxy neighbours, and static entries in the forwarding table of a bridge or a card. */
export function neighbourItems(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  const table = (family: number, flags: number): Uint8Array[] =>
    dump(GET_NEIGHBOUR, new Uint8Array([family, 0, 0, 0, 0, 0, 0, 0, 0, 0, flags, 0]));
  const ownAddresses = new Set([...members.values()].map(({ address }) => address));
  return [...table(0, 0), ...table(0, PROXY), ...table(BRIDGE, 0)].flatMap((body): Item[] => {
    const found = members.get(indexIn(body));
    const family = body[0];
    const state = body[8] ?? 0;
    const flags = body[10] ?? 0;
    const type = body[11];
    if (!found) return [];
    const attributes = attributesOf(body, NEIGHBOUR.size);
    const mac = attributes.get(NEIGHBOUR.address) ?? new Uint8Array(1);
    const isEntered = family === BRIDGE
      ? state & (NEIGHBOUR.permanent | NEIGHBOUR.static) && !ownAddresses.has(formatMac(mac)) &&
        !(flags & OWN && ((mac[0] ?? 0) & 1 || found.master))
      : state & NEIGHBOUR.permanent || flags & (PROXY | EXTERNAL) ||
        (state & NEIGHBOUR.static && type === 1 && !((mac[0] ?? 0) & 1) && mac.some(Boolean));
    if (!isEntered) return [];
    const head = body.slice(0, NEIGHBOUR.size);
    if (attributes.has(NEIGHBOUR.master)) head[10] = flags | OF_MASTER;
    const owner = naming.nameOf(found.index);
    const kept = [NEIGHBOUR.destination, NEIGHBOUR.address, NEIGHBOUR.vlan, NEIGHBOUR.protocol];
    return [{
      kind: family === BRIDGE ? "membership" : "neighbour",
      owner,
      text: `the ${family === BRIDGE ? "forwarding entry" : flags & PROXY ? "proxy entry" : "neighbour"} ${
        formatAddress(attributes.get(NEIGHBOUR.destination) ?? mac)
      }`,
      request: {
        type: NEW_NEIGHBOUR,
        head: headFor(owner, head),
        fields: fieldsOf(attributeList(body, NEIGHBOUR.size, kept)),
        replaces: true,
      },
    }];
  });
}
