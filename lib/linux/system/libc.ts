// The few system calls that Deno does not wrap. libc is opened on first use.
import { Refusal } from "../../text/errors.ts";
import { nameBytes } from "../../text/names.ts";

const SYMBOLS = {
  socket: { parameters: ["i32", "i32", "i32"], result: "i32" },
  bind: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  send: { parameters: ["i32", "buffer", "usize", "i32"], result: "isize" },
  recv: { parameters: ["i32", "buffer", "usize", "i32"], result: "isize" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  setsockopt: { parameters: ["i32", "i32", "i32", "buffer", "u32"], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  pread: { parameters: ["i32", "buffer", "usize", "i64"], result: "isize" },
  pwrite: { parameters: ["i32", "buffer", "usize", "i64"], result: "isize" },
  setns: { parameters: ["i32", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  llistxattr: { parameters: ["buffer", "buffer", "usize"], result: "isize" },
  strerror: { parameters: ["i32"], result: "pointer" },
  __errno_location: { parameters: [], result: "pointer" },
} as const;

export type Calls = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  EINTR: 4,
  EIO: 5,
  ENOMEM: 12,
  EACCES: 13,
  EBUSY: 16,
  EEXIST: 17,
  ENODEV: 19,
  ENOTDIR: 20,
  EINVAL: 22,
  EOPNOTSUPP: 95,
  ENOBUFS: 105,
  ETIMEDOUT: 110,
} as const;

/** A system call failed. The message is the reason alone; callers add what was being done. */
export class SystemError extends Refusal {
  /** `reason` is the kernel's own, where it gives one. */
  constructor(readonly errno: number, reason?: string) {
    const text = library().calls.strerror(errno);
    const general = text ? Deno.UnsafePointerView.getCString(text) : `error ${errno}`;
    super((reason || general).replace(/^.(?![A-Z])/, (first) => first.toLowerCase()));
  }
}

/** The kernel has many ways to say that it lacks something. These say that a request has broken down. */
const BREAKDOWNS: readonly number[] = [ERRNO.EIO, ERRNO.ENOMEM, ERRNO.ENOBUFS, ERRNO.ETIMEDOUT];

/** Undefined where there is no such interface, or it has no such thing. A breakdown must not pass for that. */
export function unlessAbsent<T>(subject: string, request: () => T): T | undefined {
  try {
    return request();
  } catch (error) {
    if (!(error instanceof SystemError) || error.errno === ERRNO.EPERM) throw error;
    if (BREAKDOWNS.includes(error.errno)) throw new Refusal(`${subject} cannot be read: ${error.message}`);
  }
}

let opened: { calls: Calls; errno: Int32Array } | undefined;

function library(): NonNullable<typeof opened> {
  if (opened) return opened;
  if (Deno.build.os !== "linux") {
    throw new Refusal("real drivers can only be reached on Linux; name a system at rest with --root");
  }
  const calls = Deno.dlopen("libc.so.6", SYMBOLS).symbols;
  const location = calls.__errno_location();
  if (!location) throw new Error("libc has no errno");
  // Viewed directly, since another call in between could overwrite it.
  return opened = { calls, errno: new Int32Array(Deno.UnsafePointerView.getArrayBuffer(location, 4)) };
}

/** Makes a call that returns -1 on failure, again if a signal interrupts it. */
export function call(make: (calls: Calls) => number | bigint): number {
  const { calls, errno } = library();
  for (;;) {
    const result = Number(make(calls));
    const code = errno[0] ?? 0;
    if (result >= 0) return result;
    if (code !== ERRNO.EINTR) throw new SystemError(code);
  }
}

export interface Socket extends Disposable {
  readonly descriptor: number;
  send(bytes: Uint8Array<ArrayBuffer>): void;
  /** The next datagram, or undefined if none comes in time. */
  receive(milliseconds: number): Uint8Array | undefined;
}

export const CLOSE_ON_EXEC = 0x80000;
const IS_ARM = Deno.build.arch === "aarch64";
export const NO_FOLLOW = IS_ARM ? 0x8000 : 0x20000;
export const DIRECTORY = (IS_ARM ? 0x4000 : 0x10000) | CLOSE_ON_EXEC;
/** Opens any kind of file, a link too, only to refer to it. */
export const PLACE_ONLY = 0x200000 | NO_FOLLOW | CLOSE_ON_EXEC;

export function pathBytes(path: string): Uint8Array<ArrayBuffer> {
  return nameBytes(`${path}\0`) as Uint8Array<ArrayBuffer>;
}

const PEEK = 0x02;
const WHOLE_LENGTH = 0x20;

/** Whether a read would not block, within that time. */
export function isReadable(descriptor: number, milliseconds = 0): boolean {
  const readable = new Int32Array([descriptor, 1]);
  return call(({ poll }) => poll(readable, 1n, Math.max(0, Math.ceil(milliseconds)))) > 0;
}

export function openSocket(family: number, type: number, protocol: number): Socket {
  const descriptor = call(({ socket }) => socket(family, type | CLOSE_ON_EXEC, protocol));
  return {
    descriptor,
    send: (bytes) => void call(({ send }) => send(descriptor, bytes, BigInt(bytes.length), 0)),
    receive(milliseconds): Uint8Array | undefined {
      if (!isReadable(descriptor, milliseconds)) return undefined;
      // What does not fit is cut off without a word. The size offered also tells a dump how much to put into one.
      const length = call(({ recv }) => recv(descriptor, null, 0n, PEEK | WHOLE_LENGTH));
      const buffer = new Uint8Array(Math.max(length, 1 << 15));
      return buffer.subarray(0, call(({ recv }) => recv(descriptor, buffer, BigInt(buffer.length), 0)));
    },
    [Symbol.dispose]: () => void call(({ close }) => close(descriptor)),
  };
}

/** Polls until the kernel has caught up, or the time is over. */
export function waitUntil(milliseconds: number, condition: () => boolean): boolean {
  for (const deadline = performance.now() + milliseconds; !condition();) {
    if (performance.now() > deadline) return false;
    call(({ poll }) => poll(null, 0n, 20));
  }
  return true;
}

/** Runs system calls, putting `what` before the reason if one fails. */
export function failingAs<T>(what: string, run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw error instanceof SystemError ? new Refusal(`${what}: ${error.message}`) : error;
  }
}
