// Sets and removes words of the boot string, in both of its copies.
import { type Draft, note } from "../../change/draft.ts";
import { type BootFile, type BootWord, editBootFile, parseBootFile } from "../../formats/boot_file.ts";
import { asWarning, isError, quoted } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";
import { textFromString } from "../../text/text_file.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { BOOT_FILE, type BootString, bootStringFaults, readBootString, STAND_COPY } from "./boot_string.ts";

export function requireBootString(draft: Draft): BootString {
  const boot = readBootString(draft);
  refuseErrors(boot.unreadable);
  if (boot.copies.length === 0) {
    throw new Refusal("no such file, so this root has no boot string", { file: draft.root.name(BOOT_FILE) });
  }
  return boot;
}

/** The shell has taken the quotes off link="a b". */
function wordOf(given: string): BootWord {
  const text = given.replace(/^([^\s="]+)=([^"=]*\s[^"=]*)$/, '$1="$2"');
  const { words: [word, another], faults } = parseBootFile(textFromString("the word", `DEFBOOTSTR=${text}\n`));
  if (!word || another || faults.length > 0 || !/^[ -~]+$/.test(text)) {
    throw new Refusal(`${quoted(given)} is not one word of a boot string; give each word as an argument of its own`);
  }
  return word;
}

function isKernel({ text, value }: BootWord): boolean {
  return value === undefined && /unix|^\w+\([^)]*\)./.test(text);
}

/** A word takes the place of the first of its name, and a kernel that of the kernel. */
function setIn(copy: BootFile, word: BootWord): ReturnType<typeof editBootFile> {
  const [first, ...rest] = copy.words.filter((other) => isKernel(word) ? isKernel(other) : other.name === word.name);
  if (!copy.definition) throw new Refusal("has no DEFBOOTSTR to put the word into", { file: copy.text.name });
  if (!first) return editBootFile(copy, new Map(), [word.text]);
  // Each word of a SCSI driver names another device.
  const repeats = /^S(dsk|rom|tp|flp)$/.test(word.name) ? [] : rest;
  return editBootFile(copy, new Map([[first, word.text], ...repeats.map((other) => [other, undefined] as const)]), []);
}

function removeFrom(copy: BootFile, name: string): ReturnType<typeof editBootFile> {
  const doomed = copy.words.filter((word) => word.name === name || word.text === name);
  if (doomed.some(isKernel)) {
    throw new Refusal(`${name} is the kernel, which a boot string needs; boot set names another`);
  }
  return editBootFile(copy, new Map(doomed.map((word) => [word, undefined])), []);
}

export function editWords(draft: Draft, kit: LinkKit, verb: "set" | "remove", given: readonly string[]): void {
  const before = requireBootString(draft);
  const present = before.copies.flatMap(({ words }) => words).flatMap(({ name, text }) => [name, text]);
  for (const text of given) {
    if (verb === "remove" && !present.includes(text)) {
      note(draft, `the boot string has no ${text}${suggestion(text, present)}`);
    }
    for (const copy of readBootString(draft).copies) {
      draft.root.writeText(copy.path, verb === "set" ? setIn(copy, wordOf(text)) : removeFrom(copy, text));
    }
  }
  const known = new Set(bootStringFaults(kit, before).map(({ message }) => message));
  const faults = bootStringFaults(kit, readBootString(draft));
  refuseErrors(faults.filter((fault) => isError(fault) && !known.has(fault.message)));
  draft.diagnostics.push(...faults.map(asWarning));
  if (!before.copies.some(({ path }) => path === STAND_COPY)) {
    note(
      draft,
      `this root lacks /${STAND_COPY}, which OpenServer 5 boots by; its next shutdown copies the change there`,
    );
  }
}
