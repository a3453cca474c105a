// Keeps the history small: a large file is stored once, and each of its versions as a difference from that.
//
// A difference never rests on another, so reading one takes the same time however long the history is, and a lost
// entry costs no other.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { applyDelta, createDelta, getDeltaTargetSize } from "fossil-delta";
import { confine } from "../storage/confine.ts";
import { replaceFile } from "../storage/entries.ts";
import type { Entry } from "../storage/volume.ts";
import { sameBytes } from "../text/bytes.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { hashOf } from "../text/hash.ts";
import { LIMITS } from "../text/limits.ts";
import { dirname, join } from "../text/paths.ts";
import { Files } from "./files.ts";
import type { FileEdit } from "./plan.ts";
import type { Target } from "./target.ts";

export const BASES = "history/bases";
export const BASE_NAME = /^[\da-f]+-\d+(\.gz)?$/;

/** A smaller file stands in its entry as it is, where a person can read it. */
const SMALL = 4096;
/** Up to this size a base is not packed, since loading the packer takes as long as a whole command. */
const LARGEST_PLAIN = 64 * 1024;
/** A larger one is a program, of which two builds have too little in common to be worth comparing. */
const LARGEST_COMPARED = 32 * 1024 * 1024;

export interface StoredDelta {
  /** A file in BASES. */
  readonly base: string;
  /** In Fossil's delta format, which has a checksum of the result. Absent if a packed base is the same. */
  readonly delta?: Uint8Array;
}

export function isLarge(entry: Entry | null): entry is Entry & { kind: "file" } {
  return entry?.kind === "file" && entry.bytes.length > SMALL;
}

function readBase(state: Files, base: string): Uint8Array {
  const path = join(BASES, base);
  const name = state.name(join(BASES, base));
  const packed = state.read(path, LIMITS.recordBytes);
  if (!packed) throw new Refusal("the history needs this file, which is gone", { file: name });
  return !base.endsWith(".gz") ? packed : attempt(
    "unpack it",
    name,
    () =>
      new Uint8Array(process.getBuiltinModule("node:zlib").gunzipSync(packed, { maxOutputLength: LIMITS.editedBytes })),
  );
}

export function restored(state: Files, entry: string, { base, delta }: StoredDelta): Uint8Array {
  const bytes = readBase(state, base);
  return !delta ? bytes : attempt(`restore a file from ${base}`, state.name(entry), () => {
    if (getDeltaTargetSize(delta) > LIMITS.editedBytes) throw new Error("it would be too large");
    return applyDelta(bytes, delta);
  });
}

function writeBase({ volumes: { state } }: Target, name: string, bytes: Uint8Array, mode: number): void {
  const directory = confine(state, BASES, true);
  if (!state.stat(directory)) state.create(directory, { kind: "directory" });
  state.flush(dirname(directory));
  const level = bytes.length > LARGEST_COMPARED ? 0 : 4;
  replaceFile(
    state,
    join(directory, name),
    name.endsWith(".gz") ? process.getBuiltinModule("node:zlib").gzipSync(bytes, { level }) : bytes,
    mode,
  );
}

/**
 * Returns what stores the versions of one file. It starts a new base when the difference from the last has grown large.
 */
export function differ(target: Target, { area, path }: FileEdit, mode: number): (bytes: Uint8Array) => StoredDelta {
  const state = new Files(target, "state");
  // A private file must not rest on a base that others can read, nor the reverse.
  const prefix = `${hashOf(`${area} ${path} ${mode}`)}-`;
  const numberOf = (name: string): number => parseInt(name.slice(prefix.length)) || 0;
  let base =
    state.list(BASES).filter((name) => name.startsWith(prefix) && BASE_NAME.test(name)).sort((a, b) =>
      numberOf(a) - numberOf(b)
    ).at(-1) ?? "";
  let known = base === "" ? undefined : unlessRefused(() => readBase(state, base));
  // An unpacked base has no checksum of its own, so it always gets a delta.
  const same = (bytes: Uint8Array): StoredDelta => ({
    base,
    delta: base.endsWith(".gz") ? undefined : createDelta(bytes, bytes),
  });
  return (bytes) => {
    if (known && sameBytes(known, bytes)) return same(bytes);
    const delta = known && Math.max(known.length, bytes.length) <= LARGEST_COMPARED
      ? createDelta(known, bytes)
      : undefined;
    // This spreads the cost of a base over about as many entries as its differences add up to.
    const isSmall = delta && delta.length <= 8 * Math.sqrt(bytes.length);
    if (known && isSmall && sameBytes(applyDelta(known, delta), bytes)) return { base, delta };
    known = bytes;
    base = `${prefix}${numberOf(base) + 1}${bytes.length > LARGEST_PLAIN ? ".gz" : ""}`;
    writeBase(target, base, bytes, mode);
    return same(bytes);
  };
}
