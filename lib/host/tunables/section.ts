// /hw/kernel: the tunables of `configure`, as a devcfg file gives them.
import type { Draft } from "../../change/draft.ts";
import { type Block, DEFAULTS, type Definition, parseDefinition, unquoted } from "../../formats/devcfg.ts";
import { keyMeant } from "../../formats/sysctl.ts";
import type { Difference } from "../../settings/driver.ts";
import { loadSaved, save } from "../../settings/saved.ts";
import { diagnose, quoted } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { ownLines } from "./own_file.ts";
import { type Judged, planTunables, type Wish } from "./plan.ts";

export const KERNEL = "/hw/kernel";

function wishesIn(blocks: readonly Block[]): Wish[] {
  refuseErrors(
    blocks.flatMap(({ devices }) => devices).filter(({ name }) => name !== DEFAULTS && name !== "kernel")
      .map(({ name, place }) =>
        diagnose("error", `${KERNEL} has no device ${quoted(name)}; its keys need no DEVICE: line`, place)
      ),
  );
  const wishes = blocks.flatMap(({ definitions }) => definitions)
    .map(({ label, spelling = label, value, place }) => ({
      key: keyMeant(spelling),
      value: unquoted(value) ?? value,
      place,
    }));
  const first = new Map(wishes.toReversed().map((wish) => [wish.key, wish]));
  refuseErrors(wishes.flatMap(({ key, value, place }) => {
    const other = first.get(key);
    return other?.value === value
      ? []
      : diagnose("error", `${key} has another value on line ${other?.place?.line}`, place);
  }));
  return wishes;
}

function blocksOf(pairs: readonly Pick<Wish, "key" | "value">[]): Block[] {
  const definitions = pairs.flatMap(({ key, value }): Definition | [] =>
    value === undefined ? [] : parseDefinition(`${key}=${value}`) ?? parseDefinition(`${key}="${value}"`) ?? []
  );
  return definitions.length > 0 ? [{ devices: [{ name: DEFAULTS }], definitions }] : [];
}

/** All of our file in sysctl.d, whichever command has put it there. */
export function savedKernelBlocks(draft: Draft): Block[] {
  return blocksOf(ownLines(draft));
}

/**
 * `replaces` takes out the keys that an earlier devcfg file had and this one has not. Those that came from `configure`
 * stay. A file has no --force, so a write that cannot be undone is left to that command too.
 */
export function planKernel(draft: Draft, blocks: readonly Block[], replaces: boolean): Difference[] {
  const wishes = wishesIn(blocks);
  const saved = new Set(ownLines(draft).map(({ key }) => key));
  const earlier = wishesIn(loadSaved(draft).get(KERNEL) ?? []);
  const judged = planTunables(draft, { wishes, forceAdvice: "drvkit configure --force sets it" });
  const named = new Set(judged.map(({ key }) => key));
  const dropped = earlier.filter(({ key }) => !named.has(key) && saved.has(key));
  if (replaces && dropped.length > 0) planTunables(draft, { wishes: [], unset: dropped.map(({ key }) => key) });
  save(draft, KERNEL, blocksOf([...replaces ? [] : dropped, ...judged]));
  return differencesOf(judged);
}

export function differencesOf(judged: readonly Judged[]): Difference[] {
  return judged.filter(({ isSet }) => !isSet)
    .map(({ key, value, present }) => ({
      device: "kernel",
      label: key,
      wanted: value,
      found: present,
      unchecked: true,
    }));
}
