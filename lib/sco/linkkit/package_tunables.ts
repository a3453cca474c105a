// A package's Mtune component, kept in mtune between two comments so that it can be found again.
import type { Draft } from "../../change/draft.ts";
import { parseTable } from "../../formats/table.ts";
import { MTUNE, STUNE } from "../../formats/tune.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { sequence } from "../../text/numbers.ts";
import { editLines, type Line, type TextFile } from "../../text/text_file.ts";
import type { Layout } from "./layout.ts";
import { editSheet, rowAt } from "./sheet.ts";
import { kindFault, loadTunables, rangeFault } from "./tunables.ts";

function marks(name: string): [string, string] {
  return [`* ${name} driver parameters`, `* end of ${name} driver parameters`];
}

/** The line numbers of a driver's block, with both comments. */
function blockOf(mtune: TextFile, name: string): number[] {
  const [first = 0, last = 0] = marks(name).map((mark) =>
    mtune.lines.findIndex((line) => line.text.trim() === mark) + 1
  );
  return first > 0 ? sequence(first, last) : [];
}

/** The lines of the installed component, if there is one. */
export function installedTunables(draft: Draft, layout: Layout, name: string): Line[] | undefined {
  const mtune = draft.root.text(layout.mtune);
  const block = blockOf(mtune, name);
  return block.length > 0 ? block.slice(1, -1).flatMap((line) => mtune.lines[line - 1] ?? []) : undefined;
}

/** Installs, replaces or, without `source`, removes a driver's tunables. Settings of those that go leave stune too. */
export function planPackageTunables(draft: Draft, layout: Layout, name: string, source?: TextFile): void {
  const mtune = draft.root.text(layout.mtune);
  const block = blockOf(mtune, name);
  if (!source && block.length === 0) return;
  const before = loadTunables(draft, layout);
  const given = source && parseTable(source, MTUNE);
  refuseErrors(given?.diagnostics ?? []);
  for (const row of given?.rows ?? []) {
    const other = before.byName.get(row.name);
    const setting = before.settings.get(row.name);
    if (other && !(other.text.name === mtune.name && block.includes(other.line))) {
      throw new Refusal(`the tunable ${row.name} of ${rowAt(row)} is already defined at ${rowAt(other)}`);
    }
    const fault = setting && (kindFault(row, setting.value) ?? rangeFault(row, setting.value));
    if (fault) throw new Refusal(`${fault}; change ${rowAt(setting)} first`);
  }
  const [first, last] = marks(name);
  const lines = source ? [first, ...source.lines, last] : [];
  const replacements = new Map(block.map((line, index) => [line, index === 0 ? lines : []]));
  draft.root.writeText(layout.mtune, editLines(mtune, replacements, block.length > 0 ? [] : lines));
  const after = loadTunables(draft, layout);
  const dangling = after.stune.rows.filter((row) => before.byName.has(row.name) && !after.byName.has(row.name));
  editSheet(draft, after.stune, STUNE, dangling, []);
}
