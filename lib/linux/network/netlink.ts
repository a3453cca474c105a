// Requests to the kernel's routing socket, which sees the network namespace of this process whatever /sys shows.
import { concatenate, cString, viewOf } from "../../text/bytes.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { call, ERRNO, openSocket, SystemError } from "../system/libc.ts";

const AF_NETLINK = 16;
const SOCK_RAW = 3;
const NETLINK_ROUTE = 0;
const ERROR = 2;
const DONE = 3;
const HEADER = 16;
const LEVEL = 270;
const SHORT_ERRORS = 10;
const REASONS = 11;
const INTERRUPTED = 0x10;
const HAS_REASON = 0x200;
const MOST_TRIES = 50;
export const FLAG = { request: 1, acknowledge: 4, dump: 0x300, replace: 0x100, create: 0x400, append: 0x800 } as const;

function aligned(length: number): number {
  return (length + 3) & ~3;
}

/** The bodies of one reply; undefined for a dump during which the kernel's tables changed, so that it may have gaps. */
export function readReply(receive: () => Uint8Array | undefined): Uint8Array[] | undefined {
  const bodies: Uint8Array[] = [];
  let isSound = true;
  for (;;) {
    const datagram = receive();
    if (!datagram) throw new Refusal("the kernel's routing socket does not answer");
    const view = viewOf(datagram);
    for (let at = 0, length = 0; at < datagram.length; at += aligned(length)) {
      length = at + HEADER <= datagram.length ? view.getUint32(at, true) : 0;
      if (length < HEADER || at + length > datagram.length) {
        throw new Refusal("a reply on the kernel's routing socket is cut short");
      }
      const kind = view.getUint16(at + 4, true);
      const flags = view.getUint16(at + 6, true);
      const body = datagram.subarray(at + HEADER, at + length);
      isSound &&= !(flags & INTERRUPTED);
      if (kind !== ERROR && kind !== DONE) {
        bodies.push(body);
        continue;
      }
      const errno = -((numberIn(body) ?? 0) | 0);
      const reason = flags & HAS_REASON ? attributesOf(body, kind === ERROR ? 4 + HEADER : 4).get(1) : undefined;
      if (errno > 0) throw new SystemError(errno, reason && cString(reason));
      return isSound ? bodies : undefined;
    }
  }
}

/** Sends one request and returns the bodies of the answers. */
export function ask(type: number, flags: number, body: Uint8Array, protocol = NETLINK_ROUTE): Uint8Array[] {
  using socket = openSocket(AF_NETLINK, SOCK_RAW, protocol);
  for (const option of [SHORT_ERRORS, REASONS]) {
    // An old kernel has neither, and then gives only an error's number.
    unlessRefused(() => call(({ setsockopt }) => setsockopt(socket.descriptor, LEVEL, option, u32(1), 4)));
  }
  const request = concatenate([new Uint8Array(HEADER), body]);
  viewOf(request).setUint32(0, request.length, true);
  viewOf(request).setUint16(4, type, true);
  viewOf(request).setUint16(6, FLAG.request | flags, true);
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    socket.send(request);
    const bodies = readReply(() => socket.receive(30_000));
    if (bodies) return bodies;
  }
  throw new Refusal(`the kernel's network tables changed during each of ${MOST_TRIES} readings; try again later`);
}

/** A whole table; an empty one if this kernel has none such. */
export function dump(type: number, head: Uint8Array): Uint8Array[] {
  try {
    return ask(type, FLAG.dump, head);
  } catch (error) {
    if (error instanceof SystemError && error.errno === ERRNO.EOPNOTSUPP) return [];
    throw error;
  }
}

export type Attribute = [type: number, value: Uint8Array];

/** The attributes that start at `offset`, as views into `bytes`; with `wanted`, only those. */
export function attributeList(
  bytes: Uint8Array = new Uint8Array(),
  offset = 0,
  wanted?: readonly number[],
): Attribute[] {
  const attributes: Attribute[] = [];
  const view = viewOf(bytes);
  for (
    let at = offset;
    at + 4 <= bytes.length && view.getUint16(at, true) >= 4;
    at += aligned(view.getUint16(at, true))
  ) {
    const type = view.getUint16(at + 2, true) & 0x3fff;
    if (wanted?.includes(type) ?? true) attributes.push([type, bytes.subarray(at + 4, at + view.getUint16(at, true))]);
  }
  return attributes;
}

export function attributesOf(bytes?: Uint8Array, offset = 0, wanted?: readonly number[]): Map<number, Uint8Array> {
  return new Map(attributeList(bytes, offset, wanted));
}

export function attribute(type: number, value: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(aligned(4 + value.length));
  viewOf(bytes).setUint16(0, 4 + value.length, true);
  viewOf(bytes).setUint16(2, type, true);
  bytes.set(value, 4);
  return bytes;
}

export function u32(value: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(new Uint32Array([value]).buffer);
}

export function numberIn(bytes: Uint8Array | undefined): number | undefined {
  return bytes && bytes.length >= 4 ? viewOf(bytes).getUint32(0, true) : undefined;
}
