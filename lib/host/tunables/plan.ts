// Plans a change of Linux's kernel parameters: in the running kernel, in our file, or in both.
import { type Draft, note, warn } from "../../change/draft.ts";
import type { SysctlLine } from "../../formats/sysctl.ts";
import { isLoadedBy } from "../../linux/kernel/module_steps.ts";
import { expandKey, holdKey, isKeyOf, kindOfKey, readKey } from "../../linux/sysctl/keys.ts";
import { excludesTwin, lossOf, twinOf, whyLasting } from "../../linux/sysctl/relations.ts";
import { loadRoundings, type Roundings } from "../../linux/sysctl/roundings.ts";
import { lastingStep, newKeysStep, sysctlStep } from "../../linux/sysctl/step.ts";
import { isSameValue } from "../../linux/sysctl/values.ts";
import { diagnose, type Diagnostic, type Place, where } from "../../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../../text/errors.ts";
import { isGlob } from "../../text/glob.ts";
import { choices, suggestion } from "../../text/suggest.ts";
import { linesFor, OWN_FILE, readBootFiles } from "./boot_files.ts";
import { nameFault, nearestKey, noSuchKey, spelling, valueFault } from "./judge.ts";
import { editOwnFile, ownLines, warnOfOverrides } from "./own_file.ts";
import { ownExclusions, ownKeysBelow, saveLines } from "./globs.ts";
import { loadableOwner } from "./module_keys.ts";
import { isLoaded } from "../../linux/kernel/modules.ts";
import { interfacesLostBy } from "../../linux/steps/lost_interfaces.ts";
import { limitsOfEffect } from "../../linux/sysctl/effects.ts";

/** As a line of a file has it. */
export type Wish = Omit<SysctlLine, "place" | "isOptional"> & { readonly place?: Place; readonly isOptional?: boolean };

export interface KeysRequest {
  readonly wishes: readonly Wish[];
  /** Keys whose lines go. */
  readonly unset?: readonly string[];
  readonly only?: "live" | "saved";
  readonly force?: boolean;
  /** They come from devcfg, which has neither --force nor --at-boot. */
  readonly isOfFile?: boolean;
}

export interface Judged {
  readonly key: string;
  readonly value: string;
  /** Absent if the key cannot be read, or is not there. */
  readonly present?: string;
  /** The kernel has the value already, or what it makes of it. */
  readonly isSet: boolean;
  /** Why it cannot be set back. */
  readonly lasting?: string;
  /** The key is not there yet, but comes with a module that the same change loads. */
  readonly isNew?: boolean;
  readonly place?: Place;
}

/** The key by which to judge a glob over interfaces of which there is none yet. */
function standInFor(glob: string): string | undefined {
  const key = glob.replace(/^(net\.\w+\.(?:conf|neigh)\.)[^.]+/, "$1lo");
  return !isGlob(key) && kindOfKey(key) ? key : undefined;
}

function judgeUnmatched(draft: Draft, { key, value, place }: Wish, standIn: string): void {
  const fault = value === undefined ? undefined : valueFault(key, value.trim(), readKey(standIn) ?? undefined);
  if (fault) throw new Refusal(fault, place);
  draft.diagnostics.push(diagnose("note", `${key} covers no key now`, place));
}

/** The last wish for each key. A glob stands for the keys that it covers now, but for those named by themselves. */
function expanded(draft: Draft, wishes: readonly Wish[], faults: Diagnostic[]): (Wish & { value: string })[] {
  const hasGlob = wishes.some(({ key }) => isGlob(key));
  const named = new Set([...wishes.map(({ key }) => key), ...hasGlob ? ownExclusions(draft) : []]);
  const each = wishes.flatMap((wish) => {
    if (!isGlob(wish.key) || !draft.target.host) return wish;
    const keys = expandKey(wish.key);
    if (keys.length > 0) return keys.filter((key) => !named.has(key)).map((key) => ({ ...wish, key }));
    const standIn = standInFor(wish.key);
    if (!standIn) return wish;
    collecting(faults, () => judgeUnmatched(draft, wish, standIn));
    return [];
  });
  return [...new Map(each.map((wish) => [wish.key, wish])).values()]
    .filter((wish): wish is Wish & { value: string } => wish.value !== undefined);
}

function judgeAbsent(draft: Draft, { key, place }: Wish, { only, force, isOfFile }: KeysRequest): void {
  const module = loadableOwner(draft, key);
  const waits = module !== undefined && !isLoaded(module);
  if (waits && only === "saved") {
    return void draft.diagnostics.push(
      diagnose("warning", `${key} is saved unchecked: ${module} is not loaded`, place),
    );
  }
  if (waits) {
    const advice = isOfFile
      ? `give /hw/module/${module} the line load=ON`
      : `load the module ${module} first, or save it with --at-boot`;
    throw new Refusal(`${noSuchKey(key)} (${advice})`, place);
  }
  const isSlip = !force && nearestKey(key)?.isBeside;
  if (only === "saved" && !isSlip) {
    return void draft.diagnostics.push(diagnose("warning", `${noSuchKey(key)} (saved unchecked)`, place));
  }
  if (only === "saved") throw new Refusal(`${noSuchKey(key)} (--force saves it)`, place);
  const advice = isOfFile
    ? "if only some hosts have it, put a - before it"
    : "if it comes with a module or an interface, --at-boot saves it";
  throw new Refusal(`${noSuchKey(key)} (${advice})`, place);
}

/** Undefined for an optional key that the kernel lacks. */
function judge(
  draft: Draft,
  wish: Wish & { value: string },
  request: KeysRequest,
  roundings: Roundings,
): Judged | undefined {
  const { key, place } = wish;
  const refuse = (message: string | false | undefined): void => {
    if (message) throw new Refusal(message, place);
  };
  const { host } = draft.target;
  if (nameFault(key)) refuse(host && /^\w+$/.test(key) && !kindOfKey(key) ? noSuchKey(key) : nameFault(key));
  if (host) holdKey(key);
  const found = host && readKey(key);
  const present = found ?? undefined;
  const [asked, rounded] = roundings[key] ?? [];
  const value = spelling(key, wish.value);
  const isSet = present !== undefined && (isSameValue(key, present, value) || (asked === value && rounded === present));
  const kind = host && kindOfKey(key);
  const isNew = host && !kind && isLoadedBy(draft.steps, loadableOwner(draft, key) ?? "");
  if (isNew) {
    refuse(valueFault(key, wish.value.trim()));
    return { key, value, isSet: false, isNew, place };
  }
  if (host && !kind && wish.isOptional && request.only !== "saved") {
    return void draft.diagnostics.push(diagnose("note", `${noSuchKey(key)} (passed over for its -)`, place));
  }
  if (host && !kind) judgeAbsent(draft, wish, request);
  refuse(kind === "subtree" && `${key} is a subtree and no key; configure -x ${key} lists its keys`);
  refuse(kind === "read-only" && `${key} is read-only`);
  refuse(found === null && request.only !== "saved" && `only root may read and set ${key}`);
  refuse(valueFault(key, wish.value.trim(), present));
  const isAction = kind === "action" || /^vm\.(drop_caches|stat_refresh)$/.test(key);
  const lasting = isAction
    ? "it is an action, which cannot be read back or undone"
    : kind && present === undefined
    ? "it has no value now that could be restored"
    : whyLasting(key, value);
  return { key, value, present, isSet: isSet && !isAction, lasting, place };
}

/** What is wrong with a wish goes to `faults`. */
export function judgeWishes(draft: Draft, request: KeysRequest, faults: Diagnostic[]): Judged[] {
  const roundings = draft.target.host ? loadRoundings(draft.target.volumes.state) : {};
  const judged = expanded(draft, request.wishes, faults)
    .flatMap((wish) => collecting(faults, () => judge(draft, wish, request, roundings)) ?? []);
  const exclusive = judged.filter(({ key, value }) => excludesTwin(key) && value !== "0");
  for (const [index, { key, place }] of exclusive.entries()) {
    if (!exclusive.slice(0, index).some((other) => other.key === twinOf(key))) continue;
    faults.push(diagnose("error", `${key} and ${twinOf(key)} cannot both be set: each zeroes the other`, place));
  }
  return judged;
}

/** Why a setting needs `--force`, if it does. */
export function hazardOf({ key, value, isSet, lasting }: Judged): string | undefined {
  const reason = isSet ? undefined : lasting ?? lossOf(key, value);
  return reason && `${key}=${value} cannot be undone: ${reason}`;
}

/** A key that is set already is part of the step, lest another move it; and so is one that our file has saved. */
export function planSteps(draft: Draft, judged: readonly Judged[]): void {
  const present = new Map(judged.flatMap(({ key, present }) => present === undefined ? [] : [[key, present]]));
  const valuesOf = (some: readonly Judged[]): Map<string, string> =>
    new Map(some.map(({ key, value, present = value, isSet }) => [key, isSet ? present : value]));
  const { lasting = [], plain = [], added = [] } = Object.groupBy(
    judged,
    ({ isNew, lasting, isSet }) => isNew ? "added" : lasting && !isSet ? "lasting" : "plain",
  );
  if (plain.some(({ isSet }) => !isSet)) {
    const step = sysctlStep(valuesOf(plain), present);
    const isHeld = ({ key, value }: SysctlLine): boolean =>
      !(key in step.to) && !((twinOf(key) ?? "") in step.to) && value !== undefined && value === step.from[key];
    const hasRelatives = Object.keys(step.from).length > plain.length;
    const held = hasRelatives ? ownLines(draft).filter(isHeld) : [];
    draft.steps.push({
      ...step,
      to: { ...step.to, ...Object.fromEntries(held.map(({ key, value = "" }) => [key, value])) },
    });
  } else if (draft.steps.length > 0) {
    // The steps so far may reset an interface's keys, as an MTU does.
    const exposed = plain.filter(({ key }) => key.startsWith("net."));
    if (exposed.length > 0) draft.guards.push(sysctlStep(valuesOf(exposed), present));
  }
  if (added.length > 0) draft.steps.push(newKeysStep(valuesOf(added)));
  if (lasting.length > 0) draft.steps.push(lastingStep(valuesOf(lasting), present));
}

/** `named` are the keys that the same change sets. */
export function planUnset(draft: Draft, keys: readonly string[], named: ReadonlySet<string>): void {
  const own = ownLines(draft).map(({ key }) => key);
  for (const key of keys) {
    if (named.has(key)) throw new Refusal(`${key} cannot be both set and unset`);
    const others = linesFor(readBootFiles(draft), key).filter(({ isOwn, unread }) => !isOwn && !unread);
    const rest = others.length > 0 ? `; ${others.map(({ place }) => where(place)).join(", ")} sets it, and stays` : "";
    const now = draft.target.host && !nameFault(key) && readKey(key);
    if (!own.includes(key)) {
      note(draft, `${draft.root.name(OWN_FILE)} has no line for ${key}${rest || suggestion(key, own)}`);
    } else if (typeof now === "string" || rest) {
      note(draft, `${key} is no longer saved${now ? `, and is ${now} until a boot` : ""}${rest}`);
    }
  }
  const covered = keys.filter((key) => isGlob(key) && own.includes(key)).flatMap((glob) => ownKeysBelow(draft, glob))
    .filter((key) => !named.has(key));
  if (covered.length > 0) note(draft, `the saved lines that this glob covers go with it: ${choices(covered, 4)}`);
  editOwnFile(draft, new Map([...keys, ...covered].map((key) => [key, undefined])));
}

export function planTunables(draft: Draft, request: KeysRequest): Judged[] {
  const { host } = draft.target;
  const { unset = [], only, force, isOfFile } = request;
  const forceAdvice = isOfFile ? "drvkit configure --force sets it" : "--force goes ahead";
  if (!host && only === "live") throw new Refusal("a root at rest has no running kernel to set a value in");
  const faults: Diagnostic[] = [];
  const judged = judgeWishes(draft, request, faults);
  const isLive = host && only !== "saved";
  for (const one of isLive ? judged : []) {
    const hazard = hazardOf(one);
    if (hazard && force) warn(draft, hazard);
    else if (hazard) faults.push(diagnose("error", `${hazard}; ${forceAdvice}`, one.place));
  }
  refuseErrors(faults);
  // The keys of an interface go with it.
  const going = interfacesLostBy(draft.steps);
  if (isLive) planSteps(draft, judged.filter(({ key }) => !going.some((name) => isKeyOf(name, key))));
  const values = new Map(judged.map(({ key, value }) => [key, value]));
  if (unset.length > 0) planUnset(draft, unset, new Set(values.keys()));
  for (const limit of isLive ? limitsOfEffect(values) : []) warn(draft, limit);
  if (only !== "live" && (values.size > 0 || request.wishes.some(({ key }) => isGlob(key)))) {
    saveLines(draft, request.wishes, values);
    warnOfOverrides(draft, values);
    if (!host) note(draft, "this is saved for the system's next boot; its kernel is not here to check the keys");
  }
  return judged;
}

/** Sets what our file has saved, as a boot would. A line that cannot be set does not hold up the others. */
export function planSaved(draft: Draft, isWanted: (key: string) => boolean = () => true): Judged[] {
  const wishes = ownLines(draft).map((line) => ({ ...line, isOptional: true }));
  const judged = judgeWishes(
    draft,
    { wishes: wishes.filter(({ key }) => isGlob(key) || isWanted(key)) },
    draft.diagnostics,
  )
    .filter(({ key }) => isWanted(key));
  for (const one of judged.filter(hazardOf)) {
    draft.diagnostics.push(
      diagnose("warning", `${hazardOf(one)}; it is left to a boot, or to configure --force`, one.place),
    );
  }
  planSteps(draft, judged.filter((one) => !hazardOf(one)));
  return judged;
}
