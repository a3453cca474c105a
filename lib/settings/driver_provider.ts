// Makes a provider of a kind of setting that is labels on devices, and whose configuration drvkit's state keeps.
import { type Draft, note } from "../change/draft.ts";
import type { Section } from "../formats/devcfg.ts";
import { byPlace, type Diagnostic } from "../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { planAdd, planDevices, saveConfiguration, settle, type Settled } from "./configuration.ts";
import type { Setting } from "./driver.ts";
import { warnOfDropped } from "./dropped.ts";
import {
  type OpenSection,
  type PlannedSections,
  type Provider,
  type Restoration,
  type Scope,
  WITHOUT_SECTIONS,
} from "./provider.ts";
import { savedMatching } from "./saved.ts";
import { planUnset } from "./unset.ts";

export function settleSection(draft: Draft, section: OpenSection, scope: Scope, faults: Diagnostic[]): Settled {
  // A saved device that has gone is reported, and stops no other. On a hot plug, only the new device matters.
  const isOnlyReported = scope.isSaved && !scope.isComparison;
  const absent = scope.device ? [] : isOnlyReported ? draft.diagnostics : faults;
  if (!scope.isSaved && !scope.isTemporary) warnOfDropped(draft, section.driver, section.blocks);
  return settle(section, faults, absent);
}

export function planSettled(
  draft: Draft,
  { driver, settings }: Settled,
  scope: Scope,
  faults: Diagnostic[],
): PlannedSections["differences"] {
  if (driver.hardware && driver.devices.length === 0 && !scope.device) {
    note(draft, `${driver.path} has no device here, so nothing is applied`);
  }
  const { isComparison, isTemporary, labels } = scope;
  const settingsFor = (device: string): ReadonlyMap<string, Setting> | undefined => {
    const all = (scope.device ?? device) === device ? settings.get(device) : undefined;
    return all && labels ? new Map([...all].filter(([label]) => labels.includes(label))) : all;
  };
  const differences = planDevices(draft, driver, { settingsFor, isComparison, isTemporary }, faults);
  return differences.map((difference) => ({ driver: driver.path, ...difference }));
}

/** Sets one saved section again; with `device`, only on that one. */
export function restorationOf(provider: Provider, section: Section, device?: string): Restoration {
  return {
    title: section.path,
    async plan(draft, scope) {
      const driver = await provider.open(draft, section.path);
      if (!driver) throw new Refusal(`there is no driver at ${section.path}; devcfg --list shows those there are`);
      const faults: Diagnostic[] = [];
      // It may have been changed since the list of restorations was made.
      const saved = provider.saved(draft).filter(({ path }) => path === section.path);
      await provider.plan(draft, saved.map((one) => ({ ...one, driver })), { ...scope, isSaved: true, device }, faults);
      refuseErrors(faults.sort(byPlace));
      draft.diagnostics.push(...faults);
    },
  };
}

/** `pattern` tells its saved sections from those of other providers. */
export function driverProvider(pattern: RegExp, own: Pick<Provider, "paths" | "open"> & Partial<Provider>): Provider {
  const provider: Provider = {
    ...WITHOUT_SECTIONS,
    plan(draft, sections, scope, faults) {
      const settled = sections.map((section) => settleSection(draft, section, scope, faults));
      return Promise.resolve({
        differences: settled.flatMap((one) => planSettled(draft, one, scope, faults)),
        save: () => sections.forEach(({ driver, blocks }) => saveConfiguration(draft, driver, blocks)),
      });
    },
    add: planAdd,
    unset: planUnset,
    saved: (draft) => savedMatching(draft, pattern),
    restorations: (draft) => provider.saved(draft).map((section) => restorationOf(provider, section)),
    ...own,
  };
  return provider;
}
