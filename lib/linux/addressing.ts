// Addresses and routes: what an interface would lose with its driver, and how to give it back.
import { concatenate, viewOf } from "../text/bytes.ts";
import { hex } from "../text/numbers.ts";
import { ERRNO, SystemError } from "./libc.ts";
import { ask, attribute, attributesOf, FLAG, numberIn, u32 } from "./netlink.ts";

/** An address or a route that somebody set, as opposed to those that the kernel makes by itself. */
export interface Assignment {
  /** The indexes of the interfaces that it uses. */
  readonly interfaces: readonly number[];
  /** `192.0.2.1/24`, or `default`. */
  readonly text: string;
  /** The kernel's own description, in hexadecimal, which it takes back as a request. */
  readonly message: string;
}

const [NEW_ADDRESS, GET_ADDRESS, NEW_ROUTE, GET_ROUTE] = [20, 22, 24, 26];
const [IPV4, IPV6] = [2, 10];
const ADDRESS = { size: 8, peer: 1, local: 2, label: 3, permanent: 0x80, linkScope: 253 };
const ROUTE = {
  size: 12,
  destination: 1,
  output: 4,
  multipath: 9,
  nextHopId: 30,
  byKernel: 2,
  byRouterAdvertisement: 9,
  onLink: 4,
  unicast: 1,
};

function formatAddress(bytes: Uint8Array, prefix: number): string {
  if (bytes.length === 4) return `${bytes.join(".")}/${prefix}`;
  const groups = Array.from({ length: 8 }, (_, index) => hex(viewOf(bytes).getUint16(index * 2)));
  return `${new URL(`http://[${groups.join(":")}]`).hostname.slice(1, -1)}/${prefix}`;
}

export function listAddresses(): Assignment[] {
  return ask(GET_ADDRESS, FLAG.dump, new Uint8Array(ADDRESS.size)).flatMap((body) => {
    const [family, prefix = 0, flags = 0, scope] = body;
    const attributes = attributesOf(body, ADDRESS.size);
    const address = attributes.get(ADDRESS.local) ?? attributes.get(ADDRESS.peer);
    const isAutomatic = family === IPV6 && scope === ADDRESS.linkScope;
    if (!address || isAutomatic || (family !== IPV4 && family !== IPV6)) return [];
    const suffix = family === IPV6 && !(flags & ADDRESS.permanent) ? " (dynamic)" : "";
    return [{
      interfaces: [viewOf(body).getUint32(4, true)],
      text: formatAddress(address, prefix) + suffix,
      message: body.toHex(),
    }];
  });
}

function nextHops(multipath: Uint8Array | undefined): number[] {
  const hops: number[] = [];
  for (let at = 0; multipath && at + 8 <= multipath.length; at += Math.max(8, viewOf(multipath).getUint16(at, true))) {
    hops.push(viewOf(multipath).getInt32(at + 4, true));
  }
  return hops;
}

/** The routes of every table. One learnt from a router is listed too, since the default route often is one. */
export function listRoutes(): Assignment[] {
  return ask(GET_ROUTE, FLAG.dump, new Uint8Array(ROUTE.size)).flatMap((body) => {
    const [family, prefix = 0, , , , protocol, , type] = body;
    if ((family !== IPV4 && family !== IPV6) || protocol === ROUTE.byKernel || type !== ROUTE.unicast) return [];
    const attributes = attributesOf(body, ROUTE.size);
    const [destination, output] = [attributes.get(ROUTE.destination), numberIn(attributes.get(ROUTE.output))];
    const text = destination && prefix > 0 ? formatAddress(destination, prefix) : "default";
    const suffix = protocol === ROUTE.byRouterAdvertisement ? " (dynamic)" : "";
    return [{
      interfaces: output ? [output] : nextHops(attributes.get(ROUTE.multipath)),
      text: text + suffix,
      message: body.toHex(),
    }];
  });
}

/** Whether it can be given back: a router hands out the dynamic ones again, and a multipath route spans other cards. */
export function isRestorable({ interfaces, text }: Assignment): boolean {
  return interfaces.length === 1 && !text.endsWith("(dynamic)");
}

function replay(type: number, head: Uint8Array, attributes: ReadonlyMap<number, Uint8Array>): void {
  try {
    ask(
      type,
      FLAG.acknowledge | FLAG.create,
      concatenate([head, ...[...attributes].map(([type, value]) => attribute(type, value))]),
    );
  } catch (error) {
    if (!(error instanceof SystemError && error.errno === ERRNO.EEXIST)) throw error;
  }
}

export function restoreAddress(message: string, index: number): void {
  const body = Uint8Array.fromHex(message);
  const attributes = attributesOf(body, ADDRESS.size);
  attributes.delete(ADDRESS.label);
  viewOf(body).setUint32(4, index, true);
  replay(NEW_ADDRESS, body.subarray(0, ADDRESS.size), attributes);
}

/** Routes to the link itself come first, since a gateway must be reachable before a route can use it. */
export function restoreRoutes(messages: readonly string[], index: number): void {
  for (const body of messages.map((message) => Uint8Array.fromHex(message)).sort((a, b) => (b[6] ?? 0) - (a[6] ?? 0))) {
    const attributes = attributesOf(body, ROUTE.size).set(ROUTE.output, u32(index));
    attributes.delete(ROUTE.nextHopId);
    // The other flags tell the route's state, and the kernel rejects them in a request.
    viewOf(body).setUint32(8, viewOf(body).getUint32(8, true) & ROUTE.onLink, true);
    replay(NEW_ROUTE, body.subarray(0, ROUTE.size), attributes);
  }
}
