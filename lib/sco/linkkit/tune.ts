// `idtune` as one plan: a setting that is not held to its range, and new limits.
import { type Draft, warn } from "../../change/draft.ts";
import type { Setting } from "../../formats/tune.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { guarded, noteRelink } from "./guard.ts";
import { type Layout, requireKitFile } from "./layout.ts";
import {
  currentValue,
  findTunable,
  kindFault,
  loadTunables,
  rangeFault,
  writeLimits,
  writeSetting,
} from "./tunables.ts";

export interface TuneRequest extends Setting {
  /** Keep a larger value. */
  readonly atLeast: boolean;
  readonly least?: number;
  readonly most?: number;
}

/** Returns the value that will be in force. */
export function planTune(draft: Draft, layout: Layout, { name, value, atLeast, least, most }: TuneRequest): string {
  requireKitFile(draft, layout.mtune);
  const tunables = loadTunables(draft, layout);
  const defined = findTunable(tunables, name);
  const wrongKind = kindFault(defined, value);
  if (wrongKind) throw new Refusal(wrongKind);
  // A minimum must not lower the value in force, whether that comes from stune or is the default.
  const present = atLeast && defined.range ? unlessRefused(() => currentValue(tunables, defined)) : undefined;
  const chosen = present !== undefined && Number(present) > Number(value) ? present : value;
  guarded(draft, layout, () => {
    const tunable = (least ?? most) === undefined ? defined : writeLimits(draft, tunables, defined, least, most);
    if (chosen === value) writeSetting(draft, layout, tunable, value, true);
    const outOfRange = rangeFault(tunable, chosen);
    if (outOfRange) warn(draft, `${outOfRange}; -min and -max move the limits`);
    return undefined;
  }, true);
  noteRelink(draft, layout);
  return chosen;
}
