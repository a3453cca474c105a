// What rests on interfaces, and can be seen but not made again.
import { concatenate, cString, utf8, viewOf } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { unlessRefused } from "../../text/errors.ts";
import { hex } from "../../text/numbers.ts";
import { query } from "../ethtool/request.ts";
import { type Interface, listInterfaces } from "../network/interfaces.ts";
import { ask, attribute, attributesOf, dump, FLAG, numberIn, u32 } from "../network/netlink.ts";
import { call, CLOSE_ON_EXEC } from "../system/libc.ts";
import { attribute as readAttribute, entriesIn, inodeOf } from "../system/sysfs.ts";
import { indexIn } from "./address_items.ts";
import type { Item, Naming } from "./item.ts";

type Found = readonly [index: number, text: string];

const GET_QDISC = 38;
const GET_NAMESPACE_ID = 90;
const COUNT_FLOW_RULES = 0x2e;
const NETWORK_NAMESPACE = 0x40000000;

/** The kernel's default ones have no handle. Classes and filters can only hang on one that has. */
function queueingDisciplines(): Found[] {
  return dump(GET_QDISC, new Uint8Array(20)).flatMap((body): Found[] => {
    const handle = viewOf(body).getUint16(10, true);
    const kind = attributesOf(body, 20).get(1) ?? new Uint8Array();
    return handle ? [[indexIn(body), `the qdisc ${cString(kind)} ${hex(handle)}:`]] : [];
  });
}

/** Those of `ip maddr add`. */
function multicastAddresses(): Found[] {
  return (readAttribute("/proc/net/dev_mcast") ?? "").split("\n").map(wordsOf)
    .flatMap(([index, , , isStatic, address]): Found[] =>
      isStatic === "1" ? [[Number(index), `the multicast address ${address}`]] : []
    );
}

function flowRules({ index, name }: Interface): Found[] {
  // The count follows the rule that other commands of this kind take.
  const count = unlessRefused(() => query(name, COUNT_FLOW_RULES, new Uint32Array(48)))?.[46] ?? 0;
  return count > 0 ? [[index, `its ${count} receive flow rules`]] : [];
}

function opened(path: string): { descriptor: number } & Disposable {
  const descriptor = call(({ open }) => open(utf8(`${path}\0`), CLOSE_ON_EXEC));
  return { descriptor, [Symbol.dispose]: () => void call(({ close }) => close(descriptor)) };
}

/** The interfaces of another namespace that are stacked on one of ours, as a container's macvlan is. */
function stackedIn(path: string): Found[] {
  using home = opened("/proc/self/ns/net");
  using other = opened(path);
  call(({ setns }) => setns(other.descriptor, NETWORK_NAMESPACE));
  try {
    const all = listInterfaces();
    const [answer] = ask(GET_NAMESPACE_ID, FLAG.acknowledge, concatenate([u32(0), attribute(3, u32(home.descriptor))]));
    const ours = numberIn(attributesOf(answer, 4).get(1));
    return all.flatMap(({ foreignLower, kind, name }): Found[] =>
      foreignLower && foreignLower.namespace === ours
        ? [[foreignLower.index, `the ${kind} interface ${name} in the namespace ${path}`]]
        : []
    );
  } finally {
    call(({ setns }) => setns(home.descriptor, NETWORK_NAMESPACE));
  }
}

function stackedElsewhere(): Found[] {
  const paths = [
    ...entriesIn("/proc").filter((name) => /^\d+$/.test(name)).map((pid) => `/proc/${pid}/ns/net`).reverse(),
    ...["/run/netns", "/run/docker/netns"].flatMap((directory) =>
      entriesIn(directory).map((name) => `${directory}/${name}`)
    ),
  ];
  const namespaces = new Map(paths.map((path) => [inodeOf(path), path]));
  for (const own of [undefined, inodeOf("/proc/self/ns/net")]) namespaces.delete(own);
  // A namespace may end meanwhile, and a dry run may lack the privilege to enter one.
  return [...namespaces.values()].flatMap((path) => unlessRefused(() => stackedIn(path)) ?? []);
}

export function lostItems(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  const items = (kind: Item["kind"], found: readonly Found[]): Item[] =>
    found.filter(([index]) => members.has(index)).map(([index, text]) => ({ kind, owner: naming.nameOf(index), text }));
  return [
    ...items("link", [...queueingDisciplines(), ...multicastAddresses(), ...[...members.values()].flatMap(flowRules)]),
    ...items("interface", stackedElsewhere()),
  ];
}
