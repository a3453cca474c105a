// Wake-on-LAN. Even reading it needs CAP_NET_ADMIN, since the structure holds a password.
import { type Group, query, request } from "./request.ts";

const GET = 0x05;
const SET = 0x06;

/** By bit number, with the letter that ethtool has for each. */
export const WAKE_EVENTS: readonly (readonly [name: string, letter: string])[] = [
  ["PHY", "p"],
  ["UNICAST", "u"],
  ["MULTICAST", "m"],
  ["BROADCAST", "b"],
  ["ARP", "a"],
  ["MAGIC", "g"],
  ["SECURE_MAGIC", "s"],
  ["FILTER", "f"],
];

function eventsIn(mask = 0): string[] {
  return WAKE_EVENTS.filter((_, bit) => mask & (1 << bit)).map(([name]) => name);
}

export function supportedWakeEvents(name: string): string[] {
  return eventsIn(query(name, GET, new Uint32Array(5))?.[1]);
}

export const WAKE: Group = {
  kind: "nic.wake",
  read(name) {
    const words = query(name, GET, new Uint32Array(5));
    return words && { wake_on_lan: eventsIn(words[2]).join(",") || "OFF" };
  },
  write(name, values) {
    const words = request(name, GET, new Uint32Array(5));
    const wanted = values.wake_on_lan?.split(",") ?? [];
    words[2] = WAKE_EVENTS.reduce((mask, [event], bit) => wanted.includes(event) ? mask | (1 << bit) : mask, 0);
    request(name, SET, words);
  },
};
