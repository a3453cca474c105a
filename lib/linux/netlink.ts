// Requests to the kernel's routing socket, which sees the network namespace of this process whatever /sys shows.
import { concatenate, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import { openSocket, SystemError } from "./libc.ts";

const [AF_NETLINK, SOCK_RAW, NETLINK_ROUTE] = [16, 3, 0];
const [ERROR, DONE] = [2, 3];
const HEADER = 16;
export const FLAG = { request: 1, acknowledge: 4, dump: 0x300, create: 0x400 } as const;

function aligned(length: number): number {
  return (length + 3) & ~3;
}

/** Sends one request and returns the bodies of the answers. */
export function ask(type: number, flags: number, body: Uint8Array): Uint8Array[] {
  using socket = openSocket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
  const request = concatenate([new Uint8Array(HEADER), body]);
  viewOf(request).setUint32(0, request.length, true);
  viewOf(request).setUint16(4, type, true);
  viewOf(request).setUint16(6, FLAG.request | flags, true);
  socket.send(request);
  const answers: Uint8Array[] = [];
  for (;;) {
    const datagram = socket.receive(30_000);
    if (!datagram) throw new Refusal("the kernel's routing socket does not answer");
    const view = viewOf(datagram);
    for (let at = 0; at + HEADER <= datagram.length; at += aligned(view.getUint32(at, true))) {
      const kind = view.getUint16(at + 4, true);
      if (kind !== ERROR && kind !== DONE) answers.push(datagram.subarray(at + HEADER, at + view.getUint32(at, true)));
      else if (view.getInt32(at + HEADER, true) < 0) throw new SystemError(-view.getInt32(at + HEADER, true));
      else return answers;
    }
  }
}

/** The attributes that start at `offset`, as views into `bytes`; with `wanted`, only those. */
export function attributesOf(bytes: Uint8Array, offset: number, wanted?: readonly number[]): Map<number, Uint8Array> {
  const attributes = new Map<number, Uint8Array>();
  const view = viewOf(bytes);
  for (
    let at = offset;
    at + 4 <= bytes.length && view.getUint16(at, true) >= 4;
    at += aligned(view.getUint16(at, true))
  ) {
    const type = view.getUint16(at + 2, true) & 0x3fff;
    if (wanted?.includes(type) ?? true) attributes.set(type, bytes.subarray(at + 4, at + view.getUint16(at, true)));
  }
  return attributes;
}

export function attribute(type: number, value: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(aligned(4 + value.length));
  viewOf(bytes).setUint16(0, 4 + value.length, true);
  viewOf(bytes).setUint16(2, type, true);
  bytes.set(value, 4);
  return bytes;
}

export function u32(value: number): Uint8Array {
  return new Uint8Array(new Uint32Array([value]).buffer);
}

export function numberIn(bytes: Uint8Array | undefined): number | undefined {
  return bytes && bytes.length >= 4 ? viewOf(bytes).getUint32(0, true) : undefined;
}
