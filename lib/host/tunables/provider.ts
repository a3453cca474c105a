// /hw/kernel: the kernel's tunables, whether `configure` or a devcfg file gives them.
import type { Draft } from "../../change/draft.ts";
import { type Block, DEFAULTS, type Definition, parseDefinition, unquoted } from "../../formats/devcfg.ts";
import { keyMeant } from "../../formats/sysctl.ts";
import { isKeyOf, readKey } from "../../linux/sysctl/keys.ts";
import { atLeast, floorIn } from "../../settings/bounds.ts";
import type { Difference, LiveDevices } from "../../settings/driver.ts";
import { onLine } from "../../settings/judge.ts";
import { textLabel } from "../../settings/labels.ts";
import type { Provider } from "../../settings/provider.ts";
import { loadSaved, save } from "../../settings/saved.ts";
import { byPlace, diagnose, type Diagnostic, quoted } from "../../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../../text/errors.ts";
import { isGlob } from "../../text/glob.ts";
import { auditTunables } from "./audit.ts";
import { ownKeys, ownLines } from "./own_file.ts";
import { type Judged, planSaved, planTunables, planUnset, type Wish } from "./plan.ts";
import { KERNEL } from "./boot_files.ts";
import { chosenKeys } from "./capture.ts";
import { nameFault, valueFault } from "./judge.ts";
import { planModuleKeys } from "./module_keys.ts";

function wishesIn(blocks: readonly Block[]): Wish[] {
  refuseErrors(
    blocks.flatMap(({ devices }) => devices).filter(({ name }) => name !== DEFAULTS && name !== "kernel")
      .map(({ name, place }) =>
        diagnose("error", `${KERNEL} has no device ${quoted(name)}; its keys need no DEVICE: line`, place)
      ),
  );
  const wishes = blocks.flatMap(({ definitions }) => definitions)
    .map(({ label, spelling = label, value, place }) => ({
      key: keyMeant(spelling.replace(/^-/, "")),
      isOptional: spelling.startsWith("-"),
      value: unquoted(value) ?? value,
      place,
    }));
  const first = new Map(wishes.toReversed().map((wish) => [wish.key, wish]));
  refuseErrors(wishes.flatMap(({ key, value, place }) => {
    const other = first.get(key);
    return !other || other.value === value
      ? []
      : diagnose("error", `${key} has another value${onLine(other, { place })}`, place);
  }));
  return wishes;
}

/** sysctl.d has no way to say "at least", so the number that results now is what is saved. */
function withoutFloor({ target }: Draft, wish: Wish): Wish {
  const floor = floorIn(wish.value ?? "");
  if (floor && isGlob(wish.key)) throw new Refusal("a glob takes one value, and no floor", wish.place);
  return floor
    ? { ...wish, value: atLeast(floor, target.host && !nameFault(wish.key) && readKey(wish.key) || undefined) }
    : wish;
}

function offlineFaults(definitions: readonly Definition[]): Diagnostic[] {
  return wishesIn([{ devices: [], definitions }]).flatMap(({ key, value = "", place }) => {
    const fault = nameFault(key) ?? valueFault(key, floorIn(value) ?? value);
    return fault ? diagnose("error", fault, place) : [];
  });
}

function blocksOf(pairs: readonly Pick<Wish, "key" | "value">[]): Block[] {
  const definitions = pairs.flatMap(({ key, value }): Definition | [] =>
    value === undefined ? [] : parseDefinition(`${key}=${value}`) ?? parseDefinition(`${key}="${value}"`) ?? []
  );
  return definitions.length > 0 ? [{ devices: [{ name: DEFAULTS }], definitions }] : [];
}

/** All of our file in sysctl.d, whichever command has put it there. */
function savedKernelBlocks(draft: Draft): Block[] {
  return blocksOf(ownLines(draft));
}

/**
 * `replaces` takes out the keys that an earlier devcfg file had and this one has not. Those that came from `configure`
 * stay. A file has no --force, so a write that cannot be undone is left to that command too.
 */
function planKernel(draft: Draft, blocks: readonly Block[], replaces: boolean, isTemporary = false): Difference[] {
  const wishes = wishesIn(blocks).map((wish) => withoutFloor(draft, wish));
  if (isTemporary) return differencesOf(planTunables(draft, { wishes, only: "live", isOfFile: true }));
  const earlier = wishesIn(loadSaved(draft).get(KERNEL) ?? []);
  const judged = planTunables(draft, { wishes, isOfFile: true });
  const saved = new Set(ownKeys(draft));
  const named = new Set([...judged, ...wishes].map(({ key }) => key));
  const dropped = earlier.filter(({ key }) => !named.has(key) && saved.has(key));
  if (replaces && dropped.length > 0) planUnset(draft, dropped.map(({ key }) => key), named);
  const values = new Map(judged.map(({ key, value }) => [key, value]));
  const given = new Map(wishes.map(({ key, value }) => [key, { key, value: values.get(key) ?? value }]));
  save(draft, KERNEL, blocksOf([...replaces ? [] : dropped, ...given.values()]));
  return differencesOf(judged);
}

function differencesOf(judged: readonly Judged[]): Difference[] {
  return judged.filter(({ isSet }) => !isSet)
    .map(({ key, value, present }) => ({
      device: "kernel",
      label: key,
      wanted: value,
      found: present,
      unchecked: true,
    }));
}

const LIVE: LiveDevices = {
  offered: () => [],
  live() {
    throw new Refusal("drvkit configure -x lists the running kernel's tunables");
  },
  plan: (draft, { settings, replaces }) =>
    planKernel(draft, [{ devices: [], definitions: [...settings.values()] }], replaces),
};

function restore(draft: Draft): void {
  planSaved(draft);
  // An earlier release has saved the keys of modules without this.
  planModuleKeys(draft, ownKeys(draft));
}

export const TUNABLES: Provider = {
  paths: () => [],
  open: ({ target }, path) =>
    Promise.resolve({
      path,
      labels: [],
      labelNamed: textLabel,
      devices: ["kernel"],
      identifiers: "kernel, defaults",
      identify: (identifier) => identifier === "kernel" ? identifier : undefined,
      hardware: target.host && LIVE,
    }),
  plan(draft, sections, { isSaved, isTemporary }, faults) {
    const blocks = sections.flatMap((section) => section.blocks);
    const differences = collecting(
      faults,
      () => isSaved ? differencesOf(planSaved(draft)) : planKernel(draft, blocks, true, isTemporary),
    );
    // Our file of sysctl.d is part of the plan, so nothing is left to save.
    return Promise.resolve({ differences: differences?.map((one) => ({ driver: KERNEL, ...one })) ?? [], save() {} });
  },
  add: (draft, _, name, definitions) => void planKernel(draft, [{ devices: [{ name }], definitions }], false),
  unset(draft, _, __, labels) {
    const keys = labels.map(keyMeant);
    planUnset(draft, keys, new Set());
    save(
      draft,
      KERNEL,
      blocksOf(wishesIn(loadSaved(draft).get(KERNEL) ?? []).filter(({ key }) => !keys.includes(key))),
    );
  },
  offline: () => ({
    labels: [],
    labelNamed: textLabel,
    devices: [],
    identifiers: "kernel, defaults",
    identify: () => undefined,
    crossCheck: (settings) => refuseErrors(offlineFaults([...settings.values()])),
  }),
  capture(draft) {
    const blocks = blocksOf(chosenKeys(draft));
    return blocks.length > 0 ? [{ path: KERNEL, blocks }] : [];
  },
  saved(draft) {
    const blocks = savedKernelBlocks(draft);
    return blocks.length > 0 ? [{ path: KERNEL, blocks }] : [];
  },
  isSetAtBoot: true,
  restorations: (draft) => ownLines(draft).length > 0 ? [{ title: KERNEL, plan: restore }] : [],
  onHotPlug(draft, name) {
    const isOwnKey = (key: string): boolean => isKeyOf(name, key);
    const isConcerned = ownLines(draft).some(({ key }) => isOwnKey(key) || isGlob(key));
    return isConcerned ? [{ title: KERNEL, plan: (draft) => void planSaved(draft, isOwnKey) }] : [];
  },
  audit: (draft) => auditTunables(draft).sort(byPlace),
};
