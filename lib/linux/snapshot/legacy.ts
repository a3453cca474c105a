// Release 0.1.0 recorded a few chosen values of an interface. They are read as the snapshot that has just those.
import type { Values } from "../../change/plan.ts";
import { wordsOf } from "../../text/columns.ts";
import { interfaceNamed, macBytes } from "../network/interfaces.ts";
import { type Attribute, u32 } from "../network/netlink.ts";
import { addressItem } from "./address_items.ts";
import { attributeItems, flagItems, masterItem } from "./link_items.ts";
import { routeItem } from "./route_items.ts";
import type { Snapshot } from "./snapshot.ts";

export function legacySnapshot(values: Values): Snapshot {
  const { state, mtu, master, "~name": name = "", "~address": address = "" } = values;
  const messages = (key: string): Uint8Array[] =>
    wordsOf(values[key] ?? "").map((digits) => Uint8Array.fromHex(digits));
  const attributes: Attribute[] = [[1, macBytes(address)], [4, u32(Number(mtu))]];
  return {
    ports: [name],
    members: [{ name, hadLink: false, files: {}, settings: JSON.parse(values["~settings"] ?? "{}") }],
    items: [
      ...attributeItems(name, attributes.filter(([, value]) => value.length > 0)),
      ...master ? [masterItem(name, master, interfaceNamed(master)?.kind)] : [],
      ...flagItems(name, Number(state === "up")).slice(-1),
      ...messages("~addresses").flatMap((body) => addressItem(body, { name, address: "" }, name)),
      ...messages("~routes").flatMap((body) => routeItem(body, name, () => name)),
    ],
  };
}
