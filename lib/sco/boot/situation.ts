// All that bears on whether an OpenServer root finds its disk and its network.
import type { Draft } from "../../change/draft.ts";
import { loadDefaults, type Offer } from "../../packages/catalogue.ts";
import { unlessRefused } from "../../text/errors.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { type BootString, readBootString } from "./boot_string.ts";
import { type Hardware, hardwareOf } from "./hardware.ts";
import { type LastBoot, lastBootOf } from "./last_boot.ts";
import { loadMachine, type RecordedMachine } from "./record.ts";
import { type Routes, routesOf } from "./routes.ts";

export interface Situation {
  readonly kit: LinkKit;
  readonly offers: readonly Offer[];
  readonly boot: BootString;
  readonly routes: Routes;
  readonly machine: RecordedMachine;
  readonly lastBoot?: LastBoot;
  readonly hardware?: Hardware;
}

export function situationOf(
  draft: Draft,
  kit: LinkKit,
  offers: readonly Offer[] = unlessRefused(() => loadDefaults(draft))?.flatMap(({ offer }) => offer ?? []) ?? [],
): Situation {
  const boot = readBootString(draft);
  const machine = loadMachine(draft);
  const lastBoot = lastBootOf(draft, machine);
  const hardware = hardwareOf(kit, offers, machine, lastBoot);
  return { kit, offers, boot, routes: routesOf(kit, boot, lastBoot), machine, lastBoot, hardware };
}
