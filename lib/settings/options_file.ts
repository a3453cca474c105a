// Edits a driver's own options file on IRIX. Comments, spacing and all other lines stay as they are.
import type { Draft } from "../change/draft.ts";
import { type Block, type Definition, formatDefinition, parseDevcfg, printDevcfg } from "../formats/devcfg.ts";
import { asWarning, type Diagnostic } from "../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { editLines, plainBytes, type TextFile } from "../text/text_file.ts";
import { type OpenDriver, optionsFileOf, settle, withAdded } from "./configuration.ts";
import { judgeBlock } from "./judge.ts";

export interface OptionsFile {
  readonly text: TextFile;
  readonly blocks: readonly Block[];
}

/** A stock file may have nothing but comments. */
export function readOptionsFile(draft: Draft, path: string): OptionsFile {
  const text = draft.root.text(optionsFileOf(path).slice(1));
  if (text.lines.every((line) => /^\s*(#|$)/.test(line.text))) return { text, blocks: [] };
  const { sections, diagnostics } = parseDevcfg(text, path);
  refuseErrors(diagnostics);
  return { text, blocks: sections.flatMap(({ blocks }) => blocks) };
}

function editedInBlock(text: TextFile, own: Block, added: readonly Definition[]): TextFile {
  const lines = new Map<number, string[]>();
  const sourceAt = (line: number): string => text.lines[line - 1]?.text ?? "";
  for (const { label, value, valuePlace: { line = 0, column = 1 } = {} } of own.definitions) {
    const fresh = added.findLast((one) => one.label === label)?.value ?? value;
    lines.set(line, [sourceAt(line).slice(0, column - 1) + fresh + sourceAt(line).slice(column - 1 + value.length)]);
  }
  const last = own.definitions.at(-1)?.place?.line ?? 0;
  const indent = /^\s*/.exec(sourceAt(last))?.[0] ?? "";
  const further = added.filter(({ label }, at) =>
    !own.definitions.some((old) => old.label === label) && added.findLastIndex((one) => one.label === label) === at
  );
  lines.get(last)?.push(...further.map((definition) => indent + formatDefinition(definition)));
  return editLines(text, lines);
}

export function addInPlace(draft: Draft, driver: OpenDriver, identifier: string, added: readonly Definition[]): void {
  const { text, blocks } = readOptionsFile(draft, driver.path);
  const { own, block, updated } = withAdded(driver, blocks, identifier, added);
  const faults: Diagnostic[] = [];
  judgeBlock(driver, block, faults);
  refuseErrors(faults);
  // What is wrong in other blocks was there before.
  settle({ driver, blocks: updated }, faults, faults);
  draft.diagnostics.push(...faults.map(asWarning));
  const path = optionsFileOf(driver.path).slice(1);
  if (own?.devices.length === block.devices.length) return draft.root.writeText(path, editedInBlock(text, own, added));
  // A device that shared a block leaves it. Its line may have opened that block.
  const leaving = (own ? block.devices : []).map(({ place: { line = 0, source = "" } = {} }): [number, string[]] => [
    line,
    /\{\s*(#.*)?$/.test(source) ? ["{"] : [],
  ]);
  const gap = text.lines.at(-1)?.text.trim() ? [""] : [];
  draft.root.writeText(path, editLines(text, new Map(leaving), [...gap, ...printDevcfg([block])]));
}

/** `text` has been judged. IRIX reads neither a DRIVER: line, nor CR LF or UTF-16. */
export function replaceInPlace(draft: Draft, [path = "", another]: readonly string[], text: TextFile): void {
  if (another) throw new Refusal("--in-place writes the file of one driver, and this has several", { file: text.name });
  const lines = text.lines.filter((line) => !/^\s*DRIVER\s*:/i.test(line.text));
  draft.root.write(optionsFileOf(path).slice(1), plainBytes(lines));
}
