// The label `load`: a module that is to be loaded now, and at each boot.
import type { Draft } from "../../change/draft.ts";
import { formatOption } from "../../formats/modprobe_options.ts";
import { loadStep } from "../../linux/kernel/module_steps.ts";
import { isBuiltIn, isLoaded } from "../../linux/kernel/modules.ts";
import type { Assignment, Difference } from "../../settings/driver.ts";
import { utf8 } from "../../text/bytes.ts";

export const LOAD = "load";

export function keepLoadFile({ root }: Draft, module: string, isWanted: boolean): void {
  const path = `etc/modules-load.d/drvkit-${module}.conf`;
  if (isWanted) root.write(path, utf8(`${module}\n`));
  else if (root.kind(path)) root.remove(path);
}

/** `load=OFF` only ends the loading at boot. The options are handed over, since modprobe.d is written afterwards. */
export function planLoading(
  draft: Draft,
  { device: module, settings, earlier, replaces, isTemporary }: Assignment,
  options: ReadonlyMap<string, string | undefined>,
): Difference[] {
  const isWanted = settings.get(LOAD)?.value === "ON" && !isBuiltIn(module);
  if (!isTemporary && (settings.has(LOAD) || (replaces && earlier.has(LOAD)))) keepLoadFile(draft, module, isWanted);
  if (!isWanted || isLoaded(module)) return [];
  draft.steps.push(
    loadStep(module, [...options].flatMap(([name, value]) => value === undefined ? [] : formatOption(name, value))),
  );
  return [{ device: module, label: LOAD, wanted: "ON", found: "OFF" }];
}
