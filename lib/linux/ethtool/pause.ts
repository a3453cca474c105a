// Pause frames.
import { type Group, onOff, query, request } from "./request.ts";

const GET = 0x12;
const SET = 0x13;
const RENEGOTIATE = 0x09;
const HAS_LINK = 0x0a;

/** Indexed by two bits: receive, and then transmit. */
export const FLOW_MODES: readonly string[] = ["OFF", "RX", "TX", "ON"];

export const PAUSE: Group = {
  kind: "nic.pause",
  read(name) {
    const words = query(name, GET, new Uint32Array(4));
    return words &&
      { flow_autoneg: onOff(words[1]), flow_ctrl: FLOW_MODES[(words[2] ? 1 : 0) + (words[3] ? 2 : 0)] ?? "" };
  },
  write(name, { flow_autoneg: negotiate, flow_ctrl: mode }) {
    const words = request(name, GET, new Uint32Array(4));
    if (negotiate) words[1] = Number(negotiate === "ON");
    if (mode) words.set([FLOW_MODES.indexOf(mode) & 1, FLOW_MODES.indexOf(mode) >> 1], 2);
    const isLinkDown = query(name, HAS_LINK, new Uint32Array(2))?.[1] === 0;
    request(name, SET, words);
    // An earlier write may have reset the link. The negotiation under way still offers the old pause mode, and with
    // e1000e its outcome would replace a forced one after we have read it back. A link that is down cannot flap.
    if (isLinkDown && !words[1]) query(name, RENEGOTIATE, new Uint32Array(2));
  },
};
