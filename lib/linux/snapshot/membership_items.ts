// What an interface has as a member of a bridge or bond.
import { concatenate, viewOf } from "../../text/bytes.ts";
import type { Interface } from "../network/interfaces.ts";
import { attribute, attributeList, attributesOf, dump, numberIn, u32 } from "../network/netlink.ts";
import { headFor, type Item, type Naming, nested, type Request } from "./item.ts";
import { linkRequest, NEW_LINK, SET_LINK } from "./link_items.ts";

const DELETE_LINK = 17;
const GET_LINK = 18;
const GET_GROUPS = 86;
const INFO = 18;
const PORT_DATA = 5;
const PROTOCOLS = 26;
const FILTER = 29;
const BRIDGE_FAMILY = 7;
const VLAN_RANGES = 4;
const VLAN = 2;

/** The options of a port that can be set, by attribute. The others tell its state. */
const OPTIONS: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  bond: { 5: "queue_id", 9: "prio" },
  bridge: {
    2: "priority",
    3: "cost",
    4: "hairpin",
    5: "guard",
    6: "root_block",
    7: "fastleave",
    8: "learning",
    9: "flood",
    10: "proxy_arp",
    12: "proxy_arp_wifi",
    25: "mcast_router",
    27: "mcast_flood",
    28: "mcast_to_unicast",
    29: "vlan_tunnel",
    30: "bcast_flood",
    31: "group_fwd_mask",
    32: "neigh_suppress",
    33: "isolated",
    39: "locked",
    40: "mab",
  },
};
const COST = 3;
const BACKUP_PORT = 34;

function bridgeHead(size: number): Uint8Array {
  return concatenate([u32(BRIDGE_FAMILY), new Uint8Array(size - 4)]);
}

function vlanItems(found: Interface, owner: string): Item[] {
  const request = (type: number, vlans: Uint8Array): Request => ({
    type,
    head: headFor(owner, bridgeHead(16)),
    fields: [[PROTOCOLS, vlans.toHex()]],
  });
  // Two flags mark the ends of a range, which here is every VLAN: a new port is given the bridge's default one.
  const every = nested([VLAN, u32(1 << 16 | 8)], [VLAN, u32(4094 << 16 | 16)]);
  return dump(GET_LINK, concatenate([bridgeHead(16), attribute(FILTER, u32(VLAN_RANGES))]))
    .filter((body) => viewOf(body).getInt32(4, true) === found.index)
    .map((body) => attributeList(attributesOf(body, 16).get(PROTOCOLS), 0, [VLAN])).filter((vlans) => vlans.length > 0)
    .map((vlans) => ({
      kind: "membership",
      owner,
      text: `the bridge VLANs ${vlans.map(([, value]) => viewOf(value).getUint16(2, true)).join(" ")}`,
      first: request(DELETE_LINK, every),
      request: request(SET_LINK, nested(...vlans)),
      isImplied: true,
    }));
}

function hasStaticGroups({ index }: Interface): boolean {
  return dump(GET_GROUPS, bridgeHead(8)).flatMap((body) => attributeList(attributesOf(body, 8).get(1)))
    .flatMap(([, entry]) => attributeList(entry)).some(([, info]) => numberIn(info) === index && info[4] === 1);
}

export function membershipItems(found: Interface, naming: Naming): Item[] {
  const master = naming.all.find(({ index }) => index === found.master);
  if (!master) return [];
  const owner = naming.nameOf(found.index);
  const names = OPTIONS[master.kind ?? ""] ?? {};
  const options = attributeList(attributesOf(attributesOf(found.message, 16).get(INFO)).get(PORT_DATA));
  const isBridge = master.kind === "bridge";
  const lost = (text: string): Item => ({ kind: "membership", owner, text });
  return [
    // Without a link, the cost is only the bridge's guess at a speed.
    ...options.filter(([type]) => type in names && (found.carrier || type !== COST)).map(([type, value]): Item => ({
      kind: "membership",
      owner,
      text: `the port option ${names[type]} ${BigInt(`0x${value.toReversed().toHex()}`)}`,
      request: linkRequest(owner, [[INFO, nested([PORT_DATA, nested([type, value])]).toHex()]], NEW_LINK),
      isImplied: true,
    })),
    ...isBridge ? vlanItems(found, owner) : [],
    ...isBridge && options.some(([type]) => type === BACKUP_PORT) ? [lost("its backup port in the bridge")] : [],
    ...isBridge && hasStaticGroups(found) ? [lost("its permanent multicast groups in the bridge")] : [],
  ];
}
