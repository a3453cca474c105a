// The routes, next-hop objects and rules that refer to interfaces, in every table.
import { cString, viewOf } from "../../text/bytes.ts";
import type { Interface } from "../network/interfaces.ts";
import { attributeList, attributesOf, dump, numberIn, u32 } from "../network/netlink.ts";
import { formatAddress, IPV4, IPV6 } from "./address_items.ts";
import { type Field, fieldsOf, type Item, type Naming, type Part } from "./item.ts";

const NEW_ROUTE = 24;
const GET_ROUTE = 26;
const NEW_RULE = 32;
const GET_RULE = 34;
const NEW_HOP = 104;
const GET_HOP = 106;
const ROUTE = {
  size: 12,
  destination: 1,
  output: 4,
  gateway: 5,
  metric: 6,
  source: 7,
  metrics: 8,
  paths: 9,
  cache: 12,
  table: 15,
  expires: 23,
  hop: 30,
};
/** What a route that uses a next-hop object only repeats of it. */
const OF_HOP = [ROUTE.output, ROUTE.gateway, ROUTE.paths, 18, 21, 22];
const HOP = { size: 8, id: 1, group: 2, output: 5, resilience: 12, operation: 14 };
const BY_KERNEL = 2;
const BY_ROUTER = 9;
const UNICAST = 1;
const MAIN = 254;
const DEAD = 1;
const ON_LINK = 4;
const CLONED = 0x200;

/** The paths of a multipath route: each has its length, flags, weight and interface, and then its own attributes. */
function pathsIn(bytes: Uint8Array = new Uint8Array()): Uint8Array[] {
  const paths: Uint8Array[] = [];
  for (let at = 0, length = 0; at + 8 <= bytes.length; at += length) {
    length = Math.max(8, viewOf(bytes).getUint16(at, true));
    paths.push(bytes.subarray(at, at + length));
  }
  return paths;
}

/** The indexes of the interfaces that a route leads out of. */
export function outputsOf(body: Uint8Array): number[] {
  const attributes = attributesOf(body, ROUTE.size, [ROUTE.output, ROUTE.paths]);
  const output = numberIn(attributes.get(ROUTE.output));
  return output ? [output] : pathsIn(attributes.get(ROUTE.paths)).map((path) => viewOf(path).getInt32(4, true));
}

/** Without a family, it lists those of all. */
export function listRoutes(family = 0): Uint8Array[] {
  const head = new Uint8Array(ROUTE.size);
  head[0] = family;
  return dump(GET_ROUTE, head).filter((body) => !(viewOf(body).getUint32(8, true) & CLONED));
}

const METRIC_MTU = 2;

/** The IPv6 routes that have one way out and an MTU of their own. The kernel moves that with the interface's. */
export function routesWithMtu(): Uint8Array[] {
  return listRoutes(IPV6).filter((body) => {
    // A kernel without IPv6 answers with the other families.
    if (body[0] !== IPV6) return false;
    const attributes = attributesOf(body, ROUTE.size, [ROUTE.metrics, ROUTE.output]);
    const metrics = attributeList(attributes.get(ROUTE.metrics));
    return attributes.has(ROUTE.output) && metrics.some(([type]) => type === METRIC_MTU);
  });
}

export function isDefaultRoute([family, prefix, , , , , , type]: Uint8Array): boolean {
  return (family === IPV4 || family === IPV6) && prefix === 0 && type === UNICAST;
}

/** `isShared`: it also rests on other interfaces, so that a part of it may outlive this one. */
export function routeItem(body: Uint8Array, owner: string, nameOf: Naming["nameOf"], isShared = false): Item[] {
  const [family, prefix = 0, , , , protocol, , type] = body;
  const attributes = attributesOf(body, ROUTE.size);
  const destination = attributes.get(ROUTE.destination);
  const ticks = numberIn(attributes.get(ROUTE.cache)?.subarray(8)) ?? 0;
  const isLinkLocal = destination?.toHex().startsWith("fe80") && family === IPV6;
  // These come with an address or a router's next advertisement.
  if (protocol === BY_ROUTER || (protocol === BY_KERNEL && (type !== UNICAST || ticks !== 0 || isLinkLocal))) return [];
  const table = numberIn(attributes.get(ROUTE.table)) ?? MAIN;
  const target = destination && prefix > 0 ? `${formatAddress(destination)}/${prefix}` : "default";
  const text = `the route ${target}${table === MAIN ? "" : ` of table ${table}`}`;
  if (family !== IPV4 && family !== IPV6) {
    return [{ kind: "route", owner, prefix: target, text: `${text} of address family ${family}` }];
  }
  // The kernel keeps a path over an interface that is down, but takes no new one.
  if (pathsIn(attributes.get(ROUTE.paths)).some((path) => (path[2] ?? 0) & DEAD) && !attributes.has(ROUTE.hop)) {
    return [{ kind: "route", owner, prefix: target, text: `${text}, which has a dead path` }];
  }
  // Of the flags, all but this one tell a state, and the kernel rejects them in a request.
  const pathParts = (path: Uint8Array): Part[] => [
    path.slice(0, 4).map((byte, at) => at === 2 ? byte & ON_LINK : byte).toHex(),
    { index: nameOf(viewOf(path).getInt32(4, true)) },
    path.subarray(8).toHex(),
  ];
  const fields = [...attributes]
    .filter(([type]) => type !== ROUTE.cache && !(attributes.has(ROUTE.hop) && OF_HOP.includes(type)))
    .map(([type, value]): Field =>
      type === ROUTE.output
        ? [type, { index: nameOf(numberIn(value) ?? 0) }]
        : [type, ...type === ROUTE.paths ? pathsIn(value).flatMap(pathParts) : [value.toHex()]]
    );
  const flags = attributes.has(ROUTE.hop) ? 0 : viewOf(body).getUint32(8, true) & ON_LINK;
  return [{
    kind: "route",
    owner,
    prefix: target,
    text,
    isImplied: protocol === BY_KERNEL,
    request: {
      type: NEW_ROUTE,
      head: [body.subarray(0, 8).toHex(), u32(flags).toHex()],
      fields,
      extra: ticks > 0 ? [[ROUTE.expires, u32(Math.ceil(ticks / 100)).toHex()]] : [],
      // IPv4 drops such a route whole; IPv6 keeps what it can of it.
      replaces: isShared && family === IPV6,
    },
  }];
}

/** The objects on these interfaces, and then the groups that hold them; by their IDs. */
function hopItems(members: ReadonlyMap<number, Interface>, naming: Naming): Map<number, Item> {
  const items = new Map<number, Item>();
  const hops = dump(GET_HOP, new Uint8Array(HOP.size)).map((body) => ({
    body,
    attributes: attributesOf(body, HOP.size),
  }));
  for (const { body, attributes } of hops.sort((a, b) => +a.attributes.has(HOP.group) - +b.attributes.has(HOP.group))) {
    const id = numberIn(attributes.get(HOP.id)) ?? 0;
    const output = numberIn(attributes.get(HOP.output)) ?? 0;
    const group = new Uint32Array(attributes.get(HOP.group)?.slice().buffer ?? new ArrayBuffer(0));
    const owner = members.has(output)
      ? naming.nameOf(output)
      : [...group].flatMap((held, at) => at % 2 ? [] : items.get(held)?.owner ?? [])[0];
    if (owner === undefined) continue;
    const head = [new Uint8Array([body[0] ?? 0, 0, body[2] ?? 0, 0, (body[4] ?? 0) & ON_LINK, 0, 0, 0]).toHex()];
    const fields = [...attributes].filter(([type]) => type !== HOP.operation)
      .map(([type, value]): Field => [type, type === HOP.output ? { index: owner } : value.toHex()]);
    const request = attributes.has(HOP.resilience)
      ? undefined
      : { type: NEW_HOP, head, fields, replaces: group.length > 0 };
    items.set(id, { kind: "nexthop", owner, text: `the next hop ${id}`, request });
  }
  return items;
}

/** The same for routes between which only their order decides. */
function rankOf(body: Uint8Array): string {
  const attributes = attributeList(body, ROUTE.size, [ROUTE.destination, ROUTE.metric, ROUTE.table]);
  return [body.subarray(0, 4), ...attributes.map(([, value]) => value)].map((bytes) => bytes.toHex()).join();
}

/**
 * Every group of routes between which only their order decides, in that order, whichever interfaces they lead out of.
 */
export function tiedRoutes(naming: Naming): Item[][] {
  const itemOf = (body: Uint8Array): Item[] => routeItem(body, naming.nameOf(outputsOf(body)[0] ?? 0), naming.nameOf);
  return [...Map.groupBy(listRoutes(), rankOf).values()].filter((tied) => tied.length > 1)
    .map((tied) => tied.flatMap(itemOf)).filter((tied) => tied.length > 1);
}

/**
 * `sources` gives the interface of each of their addresses, in hexadecimal: a route that has it as src goes with it.
 */
export function routeItems(
  members: ReadonlyMap<number, Interface>,
  naming: Naming,
  sources: ReadonlyMap<string, string>,
): Item[] {
  const hops = hopItems(members, naming);
  const routes = listRoutes().map((body) => {
    const outputs = outputsOf(body);
    const attributes = attributesOf(body, ROUTE.size, [ROUTE.source, ROUTE.hop]);
    const own = outputs.filter((index) => members.has(index));
    const owner = own.map(naming.nameOf)[0] ?? hops.get(numberIn(attributes.get(ROUTE.hop)) ?? 0)?.owner ??
      sources.get(attributes.get(ROUTE.source)?.toHex() ?? "");
    return {
      body,
      item: owner === undefined ? undefined : routeItem(body, owner, naming.nameOf, own.length < outputs.length)[0],
    };
  });
  // Of routes that tie, the first is used. Those that stood before another interface's go back there, last one first.
  const ordered = [...Map.groupBy(routes, ({ body }) => rankOf(body)).values()].flatMap((tied) => {
    const leading = Math.max(0, tied.findIndex(({ item }) => !item));
    const lead = ({ body, item }: typeof tied[number]): typeof tied[number] => ({
      body,
      item: item?.request ? { ...item, request: { ...item.request, leads: true } } : item,
    });
    return [...tied.slice(0, leading).map(lead).reverse(), ...tied.slice(leading)].filter(({ item }) => item);
  });
  // Routes to the link itself come first, since a gateway must be reachable before a route can use it.
  const { direct = [], indirect = [] } = Object.groupBy(
    ordered,
    ({ body }) =>
      attributeList(body, ROUTE.size, [ROUTE.gateway, ROUTE.paths, ROUTE.hop]).length > 0 ? "indirect" : "direct",
  );
  return [...hops.values(), ...[...direct, ...indirect].flatMap(({ item }) => item ?? [])];
}

const RULE = { size: 12, input: 3, priority: 6, output: 17, inverted: 2 };

/** A rule names its interface, and so outlives it; but it is of no use once the traffic has moved to a bond. */
export function ruleItems(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  const owners = new Map([...members.values()].map(({ index, name }) => [name, naming.nameOf(index)]));
  return dump(GET_RULE, new Uint8Array(RULE.size)).flatMap((body): Item[] => {
    const attributes = attributeList(body, RULE.size);
    const named = attributes.map(([type, value]) =>
      [RULE.input, RULE.output].includes(type) ? owners.get(cString(value)) : undefined
    );
    const owner = named.find(Boolean);
    if (owner === undefined) return [];
    const fields = fieldsOf(attributes).map((field, at): Field =>
      named[at] ? [field[0], { name: named[at], suffix: "" }] : field
    );
    const head = [body.subarray(0, 8).toHex(), u32((body[8] ?? 0) & RULE.inverted).toHex()];
    const text = `the rule ${numberIn(new Map(attributes).get(RULE.priority)) ?? 0}`;
    return [{ kind: "rule", owner, text, request: { type: NEW_RULE, head, fields } }];
  });
}
