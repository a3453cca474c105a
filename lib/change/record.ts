// A plan as it is stored: first as the journal, then, by one rename, as an entry of the history.
import * as v from "valibot";
import { Count, parseState, printState } from "../formats/document.ts";
import type { Entry as Content } from "../storage/volume.ts";
import { fromUtf8, utf8 } from "../text/bytes.ts";
import { BASE_NAME, type StoredDelta } from "./bases.ts";
import type { Plan } from "./plan.ts";
import type { StepScope } from "./target.ts";

export interface ChangeRecord extends Plan {
  /** The command that made the change. */
  readonly summary: string;
  /** Why it was made, in sentences, where drvkit has decided that. */
  readonly reasons?: readonly string[];
  readonly time: string;
  readonly target: "tree" | "host";
  /** It only set again what earlier changes had saved, so an undo passes over it. */
  readonly isRepetition?: boolean;
  /** Where its host steps were taken. */
  readonly scope?: StepScope;
  /** Proof that this user's drvkit wrote the edits outside the root; see seal.ts. */
  readonly seal?: string;
  /** Once it is read: the bases that its large files rest on. */
  readonly bases?: readonly string[];
}

const Bytes = v.union([
  v.pipe(v.object({ text: v.string() }), v.transform(({ text }): Uint8Array => utf8(text))),
  v.pipe(
    v.object({ base64: v.string() }),
    v.rawTransform(({ dataset, addIssue, NEVER }): Uint8Array => {
      try {
        return Uint8Array.fromBase64(dataset.value.base64);
      } catch {
        addIssue({ message: "not base64" });
        return NEVER;
      }
    }),
  ),
]);
const ownership = { mode: v.optional(Count), uid: v.optional(Count), gid: v.optional(Count) };
const Entry = v.nullable(v.variant("kind", [
  v.object({ kind: v.literal("file"), bytes: Bytes, ...ownership }),
  v.object({
    kind: v.literal("difference"),
    base: v.pipe(v.string(), v.regex(BASE_NAME)),
    delta: v.optional(Bytes),
    ...ownership,
  }),
  v.object({ kind: v.literal("directory"), ...ownership }),
  v.object({ kind: v.literal("link"), target: v.string() }),
]));
const located = {
  area: v.picklist(["root", "state", "outside"]),
  path: v.pipe(
    v.string(),
    v.check((path) => path.split("/").every((name) => !["", ".", ".."].includes(name)), "not a plain relative path"),
  ),
};
const Values = v.record(v.string(), v.string());
const Step = v.object({
  kind: v.string(),
  subject: v.string(),
  from: Values,
  to: Values,
  /** From format 3 on. */
  details: v.optional(v.object({ from: v.looseObject({}), to: v.looseObject({}) })),
  isForced: v.optional(v.boolean()),
  /** Before format 3, the guards stood among the steps. */
  guard: v.optional(v.boolean()),
});
export type StoredStep = v.InferOutput<typeof Step>;

const Stored = v.object({
  summary: v.string(),
  reasons: v.optional(v.array(v.string())),
  time: v.string(),
  target: v.picklist(["tree", "host"]),
  scope: v.optional(v.object({
    boot: v.string(),
    network: v.string(),
    interfaces: v.optional(v.array(v.object({
      name: v.string(),
      index: v.number(),
      kind: v.optional(v.string()),
      address: v.optional(v.string()),
      bus: v.optional(v.string()),
    }))),
  })),
  seal: v.optional(v.string()),
  isRepetition: v.optional(v.boolean()),
  edits: v.array(v.object({ ...located, before: Entry, after: Entry })),
  patches: v.array(v.object({
    ...located,
    sizeBefore: Count,
    sizeAfter: Count,
    hunks: v.array(v.object({ offset: Count, before: Bytes, after: Bytes })),
  })),
  steps: v.array(Step),
  guards: v.optional(v.array(Step), []),
});

/** Plain JSON data with sorted keys, in which bytes are readable text wherever they can be. */
export function storable(value: unknown): unknown {
  if (value instanceof Uint8Array) {
    const text = value.includes(0) ? undefined : fromUtf8(value);
    return text === undefined ? { base64: value.toBase64() } : { text };
  }
  if (Array.isArray(value)) return value.map(storable);
  if (value === null || typeof value !== "object") return value;
  const fields = Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1);
  return Object.fromEntries(fields.map(([name, field]) => [name, storable(field)]));
}

type StoredEdits = v.InferOutput<typeof Stored>["edits"];
export type StoredEntry = NonNullable<StoredEdits[number]["before"]>;

/** `edits` may have differences in place of the record's files, which needs format 2. Host steps need format 3. */
export function printRecord(
  { edits: whole, patches, guards, bases: _, ...rest }: ChangeRecord,
  edits?: StoredEdits,
): Uint8Array {
  const files = { edits: storable(edits ?? whole), patches: storable(patches) };
  if (rest.steps.length > 0) return printState({ ...rest, guards, ...files }, 3);
  return printState({ ...rest, ...files }, edits ? 2 : 1);
}

/**
 * A record may come with a tree, so it is checked like any other input. A large file is restored when it is asked for.
 */
export function parseRecord(
  file: string,
  bytes: Uint8Array,
  restore: (difference: StoredDelta) => Uint8Array,
): Omit<ChangeRecord, "steps" | "guards"> & Readonly<Record<"steps" | "guards", readonly StoredStep[]>> {
  const record = parseState(file, bytes, Stored);
  const bases: string[] = [];
  const contentOf = (stored: StoredEdits[number]["before"]): Content | null => {
    if (stored?.kind !== "difference") return stored;
    const { base, delta, ...ownership } = stored;
    let bytes: Uint8Array | undefined;
    bases.push(base);
    return {
      ...ownership,
      kind: "file",
      get bytes(): Uint8Array {
        return bytes ??= restore({ base, delta });
      },
    };
  };
  return {
    ...record,
    // Earlier releases told a repetition only by its summary.
    isRepetition: record.isRepetition ?? record.summary.startsWith("apply "),
    bases,
    edits: record.edits.map((edit) => ({ ...edit, before: contentOf(edit.before), after: contentOf(edit.after) })),
  };
}
