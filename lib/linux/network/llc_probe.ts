// Sends an IEEE 802.2 TEST command to all stations on a link, and collects the responses.
import { concatenate, sameBytes, utf8, viewOf } from "../../text/bytes.ts";
import { call, failingAs, openSocket } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { formatMac, type Interface, macBytes } from "./interfaces.ts";

const AF_PACKET = 17;
const SOCK_RAW = 3;
/** Frames that carry a length and an LLC header where others have a type. */
const ETH_P_802_2 = 0x0004;
const TEST_WITH_POLL = 0xf3;
const POLL_BIT = 0x10;
const RESPONSE_BIT = 0x01;
const SHORTEST_FRAME = 60;

const ROUNDS = 3;
const ROUND_MILLISECONDS = 1000;
export const TEST_SECONDS = ROUNDS * ROUND_MILLISECONDS / 1000;

export interface Response {
  readonly address: string;
  readonly milliseconds: number;
}

/** From the null service access point to the same, which every LLC station must answer. */
function commandFrame(source: Uint8Array, information: Uint8Array): Uint8Array<ArrayBuffer> {
  const frame = new Uint8Array(SHORTEST_FRAME);
  frame.set(
    concatenate([
      new Uint8Array(6).fill(0xff),
      source,
      new Uint8Array([0, 3 + information.length, 0, 0, TEST_WITH_POLL]),
      information,
    ]),
  );
  return frame;
}

function answers(frame: Uint8Array, own: Uint8Array, information: Uint8Array): boolean {
  const [, source = 0, control = 0] = frame.subarray(14, 17);
  // The standard lets a station that is short of room answer without the information.
  const echoes = frame.length >= 17 &&
    (viewOf(frame).getUint16(12) === 3 || sameBytes(frame.subarray(17, 17 + information.length), information));
  return echoes && (source & RESPONSE_BIT) !== 0 && (control | POLL_BIT) === TEST_WITH_POLL &&
    sameBytes(frame.subarray(0, 6), own) && !sameBytes(frame.subarray(6, 12), own);
}

/** Tries again while nobody answers. The interface's own frames are no answer. */
export function testLink(from: Interface): Response[] {
  requireCapability("CAP_NET_RAW", "sending a test frame");
  const own = macBytes(from.address);
  const information = utf8(`drvkit ${crypto.getRandomValues(new Uint8Array(8)).toHex()}`);
  return failingAs(`cannot send on ${from.name}`, () => {
    using socket = openSocket(AF_PACKET, SOCK_RAW, 0);
    const address = new Uint8Array(20);
    viewOf(address).setUint16(0, AF_PACKET, true);
    viewOf(address).setUint16(2, ETH_P_802_2);
    viewOf(address).setInt32(4, from.index, true);
    call(({ bind }) => bind(socket.descriptor, address, address.length));
    const responses = new Map<string, Response>();
    for (let round = 0; round < ROUNDS && responses.size === 0; round++) {
      const sent = performance.now();
      socket.send(commandFrame(own, information));
      for (let left = ROUND_MILLISECONDS; left > 0; left = sent + ROUND_MILLISECONDS - performance.now()) {
        const frame = socket.receive(left);
        const station = frame && answers(frame, own, information) ? formatMac(frame.subarray(6, 12)) : undefined;
        if (station && !responses.has(station)) {
          responses.set(station, { address: station, milliseconds: Math.round((performance.now() - sent) * 10) / 10 });
        }
      }
    }
    return [...responses.values()];
  });
}
