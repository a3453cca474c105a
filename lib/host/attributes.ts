// /hw/sys: any attribute of sysfs, by its path or by a glob.
import type { Draft } from "../change/draft.ts";
import { newStep } from "../change/step_kind.ts";
import { labelAsWritten, unquoted } from "../formats/devcfg.ts";
import { attributeStep, expandPath, isSameAttribute, pathFault, SYSFS_STEP } from "../linux/kernel/any_attribute.ts";
import { lastingEffect } from "../linux/kernel/attribute_effects.ts";
import { requireSysfsAccess } from "../linux/system/privileges.ts";
import {
  attribute,
  attributeValue,
  choicesIn,
  entriesIn,
  isDirectory,
  isReadable,
  isWritable,
  realPathOf,
  SYSFS,
} from "../linux/system/sysfs.ts";
import { atLeast, floorIn } from "../settings/bounds.ts";
import type { Assignment, ConfigurableDriver, Difference, Setting } from "../settings/driver.ts";
import { driverProvider } from "../settings/driver_provider.ts";
import type { Provider } from "../settings/provider.ts";
import { diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../text/errors.ts";
import { isGlob } from "../text/glob.ts";
import { basename, dirname } from "../text/paths.ts";
import { suggestion } from "../text/suggest.ts";

/** A label may leave out the /sys/ at its start. A `-` before it excuses a host that lacks the attribute. */
function patternOf(setting: Setting): string {
  const path = labelAsWritten(setting).replace(/^-/, "");
  return path.startsWith("/") ? path : `${SYSFS}/${path}`;
}

function attributeFault(path: string): string | undefined {
  if (isDirectory(path)) return `${path} is a directory`;
  if (!isWritable(path)) return `${path} is read-only`;
  if (!isReadable(path)) return `${path} is an action, which cannot be read back or undone`;
  if (attribute(path) === undefined) requireSysfsAccess(`reading ${path}`);
  return attributeValue(path) === undefined ? `${path} shows no one value, so a change could not be undone` : undefined;
}

/** The real paths, since one attribute may be reached in several ways. */
function pathsOf(draft: Draft, setting: Setting): string[] {
  const pattern = patternOf(setting);
  // crossCheck has reported this.
  if (pathFault(pattern)) return [];
  const paths = expandPath(pattern).map((path) => realPathOf(path) ?? path);
  const fault = paths.values().map((path) => pathFault(path) ?? attributeFault(path)).find(Boolean);
  if (fault) throw new Refusal(fault, setting.place);
  if (paths.length > 0) return paths;
  if (!isGlob(pattern) && !setting.label.startsWith("-")) {
    const near = suggestion(basename(pattern), entriesIn(dirname(pattern)));
    throw new Refusal(`this host has no ${pattern}${near || "; with a - before it, it is passed over"}`, setting.place);
  }
  draft.diagnostics.push(diagnose("note", `this host has no ${pattern}, which is passed over`, setting.place));
  return [];
}

function planAttribute(draft: Draft, path: string, { value, valuePlace }: Setting): Difference[] {
  const found = attributeValue(path) ?? "";
  const floor = floorIn(value);
  const wanted = floor ? atLeast(floor, found) : value;
  if (isSameAttribute(path, wanted, found)) {
    draft.guards.push(newStep(SYSFS_STEP, path, { from: { value: found }, to: { value: found } }));
    return [];
  }
  const { words } = choicesIn(attribute(path) ?? "") ?? {};
  if (words && !words.includes(wanted)) {
    throw new Refusal(`${path} cannot be ${quoted(wanted)}; it must be one of ${words.join(", ")}`, valuePlace);
  }
  const lasting = lastingEffect(path, wanted);
  if (lasting) throw new Refusal(`${path}=${wanted} could not be undone: ${lasting}`, valuePlace);
  draft.steps.push(attributeStep(path, found, wanted));
  return [{ device: "sys", label: path, wanted, found, unchecked: !words }];
}

/** Where two lines cover an attribute, the later one counts. */
function plan(draft: Draft, { settings, whole = settings }: Assignment): Difference[] {
  const faults: Diagnostic[] = [];
  const byPath = new Map([...whole.values()].flatMap((setting) => {
    const isGiven = settings.has(setting.label);
    const paths = collecting(
      isGiven ? faults : [],
      () => pathsOf(isGiven ? draft : { ...draft, diagnostics: [] }, setting),
    );
    return paths?.map((path) => [path, setting] as const) ?? [];
  }));
  const differences = [...byPath].filter(([, { label }]) => settings.has(label))
    .flatMap(([path, setting]) => collecting(faults, () => planAttribute(draft, path, setting)) ?? []);
  refuseErrors(faults);
  return differences;
}

const DRIVER: ConfigurableDriver = {
  labels: [],
  labelNamed: (name) => ({ name, allowed: "any text", parse: (text) => unquoted(text) ?? text }),
  devices: ["sys"],
  identifiers: "sys or defaults",
  identify: (identifier) => identifier === "sys" ? identifier : undefined,
  crossCheck: (settings) =>
    refuseErrors([...settings.values()].flatMap((setting) => {
      const fault = pathFault(patternOf(setting));
      return fault ? diagnose("error", fault, setting.place) : [];
    })),
  hardware: {
    offered: () => [{ name: "PATH", allowed: "what that attribute below /sys takes" }],
    live: () => new Map(),
    plan,
  },
};

export const ATTRIBUTES: Provider = driverProvider(/^\/hw\/sys$/, {
  paths: () => [],
  open: (_, path) => Promise.resolve({ path, ...DRIVER }),
  offline: () => DRIVER,
});
