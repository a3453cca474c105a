// The host step that sets keys. Its `from` also has the keys that the writes may move.
import * as v from "valibot";
import type { HostStep, Values } from "../../change/plan.ts";
import { newStep, type StepKind, stepKind, type Verified } from "../../change/step_kind.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors, unlessRefused } from "../../text/errors.ts";
import { Table, withKeys, Words } from "../details.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { kindOfKey, readKey, writeKey } from "./keys.ts";
import { breadthOf, relativesOf } from "./relations.ts";
import { addRoundings, type Roundings } from "./roundings.ts";
import { isRounding, isSameValue } from "./values.ts";

const SUBJECT = "kernel";

const SysctlDetails = v.object({
  /** The kernel itself has shown these values, so they must come back exactly. */
  isOriginal: v.optional(v.boolean()),
  /** The relatives that the change did not move. Taking it back might, as with an interface's own forwarding. */
  kept: v.optional(Words),
  /** The old values of keys that cannot be set back. */
  lasting: v.optional(Table),
});
type SysctlStep = HostStep<v.InferOutput<typeof SysctlDetails>>;

/** `present` has the old values of the keys. */
export function sysctlStep(wanted: ReadonlyMap<string, string>, present: ReadonlyMap<string, string>): HostStep {
  const from: Record<string, string> = {};
  for (const key of wanted.keys()) from[key] = present.get(key) ?? "";
  for (const key of new Set([...wanted.keys()].flatMap(relativesOf))) {
    const value = from[key] ?? (kindOfKey(key) === "writable" ? readKey(key) : undefined);
    if (typeof value === "string") from[key] = value;
  }
  const to = Object.fromEntries(wanted);
  return newStep(SYSCTL_STEP, SUBJECT, { from, to, details: { from: { isOriginal: true } } });
}

/** For keys that come with a module which the same change loads. They have no old value, and go with their module. */
export function newKeysStep(wanted: ReadonlyMap<string, string>): HostStep {
  const to = Object.fromEntries(wanted);
  return newStep(SYSCTL_STEP, SUBJECT, { from: {}, to, details: { from: { isOriginal: true } } });
}

/** For writes that cannot be taken back. It goes last, after all that might yet be refused. */
export function lastingStep(wanted: ReadonlyMap<string, string>, present: ReadonlyMap<string, string>): HostStep {
  const lasting = Object.fromEntries([...present].filter(([key]) => wanted.has(key)));
  return newStep(SYSCTL_STEP, SUBJECT, { from: {}, to: Object.fromEntries(wanted), details: { from: { lasting } } });
}

function isRestoring({ isRollback, details }: SysctlStep): boolean {
  return Boolean(isRollback || details.to.isOriginal);
}

function inOrder(pairs: readonly (readonly [string, string])[]): (readonly [string, string])[] {
  return [...Map.groupBy(pairs, ([key, value]) => breadthOf(key, value))].sort(([a], [b]) => a - b)
    .flatMap(([, alike]) => alike);
}

/** A key that has its value is not written: an interface's would cease to follow the default. */
function write(step: SysctlStep): void {
  const kept = (step.details.to.kept ?? []).flatMap((key) => {
    const value = readKey(key);
    return typeof value === "string" ? [[key, value] as const] : [];
  });
  const set = ([key, value]: readonly [string, string]): true => {
    const found = readKey(key);
    // A key that has gone has nothing to restore, and an action would only be done once more.
    const isMoot = found === undefined && isRestoring(step) && (kindOfKey(key) ?? "action") === "action";
    if (!isMoot && !(typeof found === "string" && isSameValue(key, found, value))) writeKey(key, value);
    return true;
  };
  const pairs = inOrder([...Object.entries(step.to), ...kept]);
  if (!isRestoring(step)) return pairs.forEach(set);
  // One key may bound another, so on the way back those that are refused get a second turn.
  const faults: Diagnostic[] = [];
  for (const pair of pairs.filter((pair) => !unlessRefused(() => set(pair)))) collecting(faults, () => set(pair));
  refuseErrors(faults);
}

function mismatch(key: string, wanted: string, found: string): string {
  return `${key}: wanted ${wanted || "none"}, found ${found || "none"}`;
}

function unrestored({ to, details: { to: { lasting = {} } } }: SysctlStep): Diagnostic[] {
  return [...Object.entries(to), ...Object.entries(lasting)].flatMap(([key, value]) => {
    const found = readKey(key) ?? value;
    const reason = key in lasting ? "; it cannot be set back" : "";
    return isSameValue(key, found, value)
      ? []
      : [diagnose("error", `could not restore ${mismatch(key, value, found)}${reason}`)];
  });
}

/** The values as the kernel shows them. It refuses if one is neither what was written nor a rounding of that. */
function readBack(written: Values): { shown: Values; rounded: Roundings; notes: Diagnostic[] } {
  const shown = { ...written };
  const rounded: Record<string, [string, string]> = {};
  const notes: Diagnostic[] = [];
  for (const [key, wanted] of Object.entries(written)) {
    const found = readKey(key);
    if (found === wanted) continue;
    if (typeof found !== "string") {
      if (!kindOfKey(key)) throw new Refusal(`${key} has gone`);
      notes.push(diagnose("note", `${key} is written, but cannot be read back`));
      continue;
    }
    const isSame = isSameValue(key, found, wanted);
    if (isSame || isRounding(key, wanted, found)) {
      notes.push(diagnose("note", `${key}=${wanted} reads back as ${found}`));
    } else notes.push(diagnose("error", mismatch(key, wanted, found)));
    if (!isSame) rounded[key] = [wanted, found];
    shown[key] = found;
  }
  refuseErrors(notes);
  return { shown, rounded, notes };
}

/** Gives the step as it has come out: with the kernel's own values, and with the relatives that have moved. */
function verify(step: SysctlStep): Verified<SysctlStep["details"]["to"]> {
  if (isRestoring(step) || step.details.to.lasting) return { step, diagnostics: unrestored(step) };
  const { shown, rounded, notes } = readBack(step.to);
  const from = { ...step.from };
  const to = { ...shown };
  const kept: string[] = [];
  for (const [relative, old] of Object.entries(step.from).filter(([key]) => !(key in step.to))) {
    const found = readKey(relative) ?? old;
    if (found === old) {
      kept.push(relative);
      delete from[relative];
    } else {
      to[relative] = found;
      notes.push(diagnose("note", `${relative} has moved too, from ${old} to ${found}`));
    }
  }
  if (notes.length + kept.length === 0) return { step, diagnostics: [] };
  const details = kept.length > 0 ? { from: { ...step.details.from, kept }, to: { kept } } : step.details;
  return {
    step: { ...step, from, to, details },
    diagnostics: notes,
    onCommit: Object.keys(rounded).length > 0 ? (state) => addRoundings(state, rounded) : undefined,
  };
}

/** A key spells a dot in its interface's name as a slash. */
function withNames(step: SysctlStep, nameOf: (name: string) => string): SysctlStep {
  const keyOf = (key: string): string =>
    key.replace(
      /(?<=^net\.\w+\.(?:conf|neigh)\.)(?!all\.|default\.)[^.]+/,
      (name) => nameOf(name.replaceAll("/", ".")).replaceAll(".", "/"),
    );
  const renamed = (end: SysctlStep["details"]["to"]): SysctlStep["details"]["to"] =>
    end.kept ? { ...end, kept: end.kept.map(keyOf) } : end;
  const details = { from: renamed(step.details.from), to: renamed(step.details.to) };
  return { ...step, from: withKeys(step.from, keyOf), to: withKeys(step.to, keyOf), details };
}

export const SYSCTL_STEP: StepKind<SysctlStep["details"]["to"]> = stepKind({
  name: "sysctl",
  schema: SysctlDetails,
  check({ from, to }) {
    const keys = Object.keys({ ...from, ...to });
    const beyondNetwork = keys.find((key) => !key.startsWith("net."));
    if (beyondNetwork) requireSysfsAccess(`setting ${beyondNetwork}`);
    else requireCapability("CAP_NET_ADMIN", `setting ${keys[0] ?? "a key"}`);
  },
  read: ({ from, to }) =>
    Object.fromEntries(
      Object.entries({ ...from, ...to }).map(([key, value]) => {
        const found = readKey(key) ?? null;
        return [key, found !== null && isSameValue(key, found, value) ? value : found];
      }),
    ),
  write,
  verify,
  withNames,
  forecast: ({ from, details }) => ({
    hazards: [],
    losses: details.to.lasting
      ? Object.keys(from).map((key) => `what ${key} has done cannot be undone, and stays`)
      : [],
  }),
});
