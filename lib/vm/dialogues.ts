// The tables of dialogue: drvkit's own, a user's file, and the rows of --answer.
import * as v from "valibot";
import type { Dialogue, Prompt } from "../../data/dialogues/dialogue.ts";
import { OPENSERVER, SCO_UNIX } from "../../data/dialogues/openserver.ts";
import { UNIXWARE } from "../../data/dialogues/unixware.ts";
import { XENIX } from "../../data/dialogues/xenix.ts";
import { Count, exactObject, parseJson, validate } from "../formats/document.ts";
import { quoted } from "../text/diagnostic.ts";
import { UsageError } from "../text/errors.ts";
import { decodeText, plainText } from "../text/text_file.ts";
import { isTypable } from "./keyboard.ts";

export const DIALOGUES = { openserver: OPENSERVER, "sco-unix": SCO_UNIX, xenix: XENIX, unixware: UNIXWARE } as const;
export type SystemName = keyof typeof DIALOGUES;
export const SYSTEM_NAMES = Object.keys(DIALOGUES) as SystemName[];

const UNTYPABLE = "only the characters of a US keyboard can be typed";
const Pattern = v.pipe(v.string(), v.regex(/[^\s*]/, "a pattern needs some text"));
const Typed = v.pipe(v.string(), v.check(isTypable, UNTYPABLE));
const Flag = v.optional(v.boolean());

const DialogueFile = exactObject({
  like: v.picklist(SYSTEM_NAMES),
  name: v.optional(v.string()),
  machine: v.optional(exactObject({
    program: v.picklist(["qemu-system-i386", "qemu-system-x86_64"]),
    type: v.picklist(["pc", "isapc"]),
    cpu: v.string(),
    memory: Count,
  })),
  boot: v.optional(exactObject({ usual: v.optional(Typed), maintenance: v.optional(Typed), last: v.optional(Typed) })),
  prompts: v.optional(
    v.array(exactObject({ prompt: Pattern, answer: Typed, after: v.optional(Pattern), mayRestart: Flag })),
    [],
  ),
  failures: v.optional(
    v.array(exactObject({ screen: Pattern, cause: v.string(), advice: v.string(), mayPass: Flag, lacksDisk: Flag })),
    [],
  ),
  textKeys: v.optional(v.array(v.array(v.string()))),
  floppies: v.optional(v.array(Typed)),
  mount: v.optional(v.string()),
  relink: v.optional(exactObject({ command: v.string(), done: v.optional(Pattern) })),
  halt: v.optional(exactObject({ command: Typed, done: v.array(Pattern) })),
});

/** A file's rows come before those of the table that it is like. Its other fields replace that table's. */
export function parseDialogue(file: string, bytes: Uint8Array): Dialogue {
  const { like, prompts, failures, ...own } = validate(
    file,
    parseJson(file, plainText(decodeText(file, bytes))),
    DialogueFile,
  );
  const base = DIALOGUES[like];
  return { ...base, ...own, prompts: [...prompts, ...base.prompts], failures: [...failures, ...base.failures] };
}

/** `PATTERN=TEXT`. An `=` belongs to the pattern if it stands between blanks, or after a backslash. */
export function parseAnswer(row: string): Prompt {
  const at = row.search(/(?<![\\ ])=|(?<= )=(?! )/);
  const prompt = row.slice(0, Math.max(0, at)).replaceAll("\\=", "=");
  if (!/[^\s*]/.test(prompt)) throw new UsageError(`--answer takes PATTERN=TEXT, not ${quoted(row)}`);
  const answer = row.slice(at + 1);
  if (!isTypable(answer)) throw new UsageError(`--answer ${quoted(row)}: ${UNTYPABLE}`);
  return { prompt, answer };
}
