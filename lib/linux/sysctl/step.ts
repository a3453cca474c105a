// The host step that sets keys. Its `from` also has the keys that the writes may move.
import { type HostStep, RESTORING, type Values, visible } from "../../change/plan.ts";
import type { StepDriver } from "../../change/target.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors, unlessRefused } from "../../text/errors.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { kindOfKey, readKey, writeKey } from "./keys.ts";
import { breadthOf, relativesOf } from "./relations.ts";
import { addRoundings } from "./roundings.ts";
import { isRounding, isSameValue } from "./values.ts";

export const SYSCTL = "sysctl";
const SUBJECT = "kernel";

/** Names the relatives that the change did not move. Taking it back might, as with an interface's own forwarding. */
const KEPT = "~kept";
/** The old values of keys that cannot be set back, as JSON. */
const LASTING = "~lasting";

/** `present` has the old values of the keys. */
export function sysctlStep(wanted: ReadonlyMap<string, string>, present: ReadonlyMap<string, string>): HostStep {
  const from: Record<string, string> = { [RESTORING]: "yes" };
  for (const key of wanted.keys()) from[key] = present.get(key) ?? "";
  for (const key of new Set([...wanted.keys()].flatMap(relativesOf))) {
    const value = from[key] ?? (kindOfKey(key) === "writable" ? readKey(key) : undefined);
    if (typeof value === "string") from[key] = value;
  }
  return { kind: SYSCTL, subject: SUBJECT, from, to: Object.fromEntries(wanted) };
}

/** For writes that cannot be taken back. It goes last, after all that might yet be refused. */
export function lastingStep(wanted: ReadonlyMap<string, string>, present: ReadonlyMap<string, string>): HostStep {
  const old = Object.fromEntries([...present].filter(([key]) => wanted.has(key)));
  return { kind: SYSCTL, subject: SUBJECT, from: { [LASTING]: JSON.stringify(old) }, to: Object.fromEntries(wanted) };
}

function inOrder(pairs: readonly (readonly [string, string])[]): (readonly [string, string])[] {
  return [...Map.groupBy(pairs, ([key, value]) => breadthOf(key, value))].sort(([a], [b]) => a - b)
    .flatMap(([, alike]) => alike);
}

/** A key that has its value is not written: an interface's would cease to follow the default. */
function write(_: string, values: Values): void {
  const kept = (values[KEPT]?.split(" ") ?? []).flatMap((key) => {
    const value = readKey(key);
    return typeof value === "string" ? [[key, value] as const] : [];
  });
  const set = ([key, value]: readonly [string, string]): true => {
    const found = readKey(key);
    // A key that has gone has nothing to restore, and an action would only be done once more.
    const isMoot = found === undefined && values[RESTORING] && (kindOfKey(key) ?? "action") === "action";
    if (!isMoot && !(typeof found === "string" && isSameValue(key, found, value))) writeKey(key, value);
    return true;
  };
  const pairs = inOrder([...visible(values), ...kept]);
  if (!values[RESTORING]) return pairs.forEach(set);
  // One key may bound another, so on the way back those that are refused get a second turn.
  const faults: Diagnostic[] = [];
  for (const pair of pairs.filter((pair) => !unlessRefused(() => set(pair)))) collecting(faults, () => set(pair));
  refuseErrors(faults);
}

function mismatch(key: string, wanted: string, found: string): string {
  return `${key}: wanted ${wanted || "none"}, found ${found || "none"}`;
}

function restored(values: Values): Diagnostic[] {
  const lasting: Values = JSON.parse(values[LASTING] ?? "{}");
  return [...visible(values), ...Object.entries(lasting)].flatMap(([key, value]) => {
    const found = readKey(key) ?? value;
    const reason = key in lasting ? "; it cannot be set back" : "";
    return isSameValue(key, found, value)
      ? []
      : [diagnose("error", `could not restore ${mismatch(key, value, found)}${reason}`)];
  });
}

/** Reads back, and gives the step as it has come out: with the kernel's own values, and the relatives that have moved. */
function conclude(step: HostStep): { step: HostStep; remarks: Diagnostic[] } {
  if (step.to[RESTORING] || step.to[LASTING]) return { step, remarks: [] };
  const from: Record<string, string> = { ...step.from };
  const to: Record<string, string> = { ...step.to };
  const kept: string[] = [];
  const remarks: Diagnostic[] = [];
  const rounded: Record<string, [string, string]> = {};
  for (const [key, wanted] of visible(step.to)) {
    const found = readKey(key);
    if (found === wanted) continue;
    if (typeof found !== "string") {
      if (!kindOfKey(key)) throw new Refusal(`${key} has gone`);
      remarks.push(diagnose("note", `${key} is written, but cannot be read back`));
      continue;
    }
    const isSame = isSameValue(key, found, wanted);
    const isTaken = isSame || isRounding(key, wanted, found);
    remarks.push(
      isTaken
        ? diagnose("note", `${key}=${wanted} reads back as ${found}`)
        : diagnose("error", mismatch(key, wanted, found)),
    );
    if (!isSame) rounded[key] = [wanted, found];
    to[key] = found;
  }
  refuseErrors(remarks);
  for (const [key, old] of visible(step.from).filter(([key]) => !(key in step.to))) {
    const found = readKey(key) ?? old;
    if (found !== old) remarks.push(diagnose("note", `${key} has moved too, from ${old} to ${to[key] = found}`));
    else {
      kept.push(key);
      delete from[key];
    }
  }
  if (kept.length > 0) from[KEPT] = to[KEPT] = kept.join(" ");
  if (Object.keys(rounded).length > 0) to["~rounded"] = JSON.stringify(rounded);
  return { step: remarks.length + kept.length > 0 ? { ...step, from, to } : step, remarks };
}

export const SYSCTL_DRIVER: StepDriver = {
  check({ from, to }) {
    const keys = [...Object.keys(from), ...Object.keys(to)].filter((key) => !key.startsWith("~"));
    if (keys.every((key) => key.startsWith("net."))) {
      requireCapability("CAP_NET_ADMIN", `setting ${keys[0] ?? "a key"}`);
    } else requireSysfsAccess(`setting ${keys.find((key) => !key.startsWith("net."))}`);
  },
  read: ({ from, to }) =>
    Object.fromEntries(
      visible({ ...from, ...to }).map(([key, value]) => {
        const found = readKey(key) ?? null;
        return [key, found !== null && isSameValue(key, found, value) ? value : found];
      }),
    ),
  write,
  audit: (_, values) => values[RESTORING] || values[LASTING] ? restored(values) : [],
  conclude,
  forecast: ({ from, to }) => ({
    hazards: [],
    losses: to[LASTING] ? visible(from).map(([key]) => `what ${key} has done cannot be undone, and stays`) : [],
  }),
  remember(target, { to }) {
    if (to["~rounded"]) addRoundings(target, JSON.parse(to["~rounded"]));
  },
};
