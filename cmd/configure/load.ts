// `configure --load FILE` on a link kit.
import type { Target } from "../../lib/change/target.ts";
import { wordsOfRow } from "../../lib/formats/table.ts";
import type { Setting } from "../../lib/formats/tune.ts";
import { refuseErrors } from "../../lib/text/errors.ts";
import { faultsOf } from "../../lib/text/faults.ts";
import { unwrapPaste } from "../../lib/text/paste.ts";
import { decodeText } from "../../lib/text/text_file.ts";
import type { Context } from "../cli/context.ts";
import { readInput } from "../cli/input.ts";

/** Each line is a row of stune, or NAME=VALUE. */
export function settingsIn(context: Context, target: Target, file: string): Setting[] {
  const { name, bytes } = readInput(context, target, file);
  const text = unwrapPaste(decodeText(name, bytes)).whole;
  const faults = faultsOf(text);
  const settings = text.lines.flatMap(({ text: line }, index) => {
    const [name, value, extra] = wordsOfRow(line.replace(/^(\s*\w+)\s*=/, "$1 "));
    if (name === undefined) return [];
    if (value !== undefined && extra === undefined) return { name, value };
    faults.error("expected NAME VALUE, as in stune, or NAME=VALUE", index + 1);
    return [];
  });
  if (settings.length + faults.list.length === 0) faults.error("the file sets no tunable");
  refuseErrors(faults.list);
  return settings;
}
