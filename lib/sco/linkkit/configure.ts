// One `configure` command as one plan: a driver, input devices and tunables succeed or fail together.
import { type Draft, note, warn } from "../../change/draft.ts";
import { type Setting, STUNE } from "../../formats/tune.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../../text/errors.ts";
import { join } from "../../text/paths.ts";
import { addDriver } from "./add_driver.ts";
import { deleteDriver } from "./delete_driver.ts";
import { planInputDevice } from "./events.ts";
import { guarded, noteRelink } from "./guard.ts";
import { inConf, type Layout, requireKitFile } from "./layout.ts";
import type { DriverRequest } from "./request.ts";
import { editSheet } from "./sheet.ts";
import { findTunable, kindFault, loadTunables, rangeFault, writeSetting } from "./tunables.ts";

export interface Configuration {
  /** "modify" is a request without -a or -d, which changes a driver that is there. */
  readonly driver?: { readonly action: "add" | "delete" | "modify"; readonly request: DriverRequest };
  readonly inputDevices?: readonly (readonly [device: string, handler?: string])[];
  readonly settings: readonly Setting[];
  /** Tunables whose rows are to leave stune. */
  readonly unset?: readonly string[];
  readonly override?: "warn" | "silent";
  /** Relaxes the rules on drivers as `override` does, but not the range of a tunable. */
  readonly force?: boolean;
  /** Write the data files even if nothing in them changes. */
  readonly rewrite?: boolean;
}

function planSettings(draft: Draft, layout: Layout, { settings, override }: Configuration): void {
  requireKitFile(draft, layout.mtune);
  const tunables = loadTunables(draft, layout);
  const refusals: Diagnostic[] = [];
  for (const { name, value } of settings) {
    collecting(refusals, () => {
      const tunable = findTunable(tunables, name);
      const wrongKind = kindFault(tunable, value);
      if (wrongKind) throw new Refusal(wrongKind);
      const outOfRange = rangeFault(tunable, value);
      if (outOfRange && !override) throw new Refusal(`${outOfRange}; -o overrides the range`);
      if (outOfRange && override === "warn") warn(draft, outOfRange);
      writeSetting(draft, layout, tunable, value);
    });
  }
  refuseErrors(refusals);
}

/** A row of a tunable that mtune no longer defines can go too. */
function planUnsetting(draft: Draft, layout: Layout, names: readonly string[]): void {
  requireKitFile(draft, layout.mtune);
  const tunables = loadTunables(draft, layout);
  for (const name of names.filter((name) => !tunables.settings.has(name))) {
    note(draft, `${findTunable(tunables, name).name} has its default already`);
  }
  editSheet(draft, tunables.stune, STUNE, tunables.stune.rows.filter(({ name }) => names.includes(name)), []);
}

/** Returns the name of the driver that was changed, if one was. */
export function planConfiguration(draft: Draft, layout: Layout, configuration: Configuration): string | undefined {
  const { driver, inputDevices = [], settings, unset = [], override, force, rewrite } = configuration;
  if (driver || settings.length + unset.length === 0) requireKitFile(draft, layout.mdevice);
  const name = guarded(draft, layout, (kit) => {
    if (unset.length > 0) planUnsetting(draft, layout, unset);
    if (settings.length > 0) planSettings(draft, layout, configuration);
    for (const [device, handler] of inputDevices) planInputDevice(draft, layout, device, handler);
    if (driver?.action === "delete") return deleteDriver(draft, kit, driver.request);
    return driver && addDriver(draft, kit, driver.request, driver.action === "add");
  }, force || override !== undefined);
  noteRelink(draft, layout);
  if (rewrite) {
    const events = ["mevent", "sevent"].map((file) => inConf(layout, "cf.d", file));
    const own = name === undefined ? [] : [join(layout.systems, name)];
    for (const path of [layout.mdevice, layout.joined, layout.mtune, layout.stune, ...events, ...own]) {
      draft.root.rewrite(path);
    }
  }
  return name;
}
