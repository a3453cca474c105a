// The host step that brings back the settings which a driver has reset while it rebuilt a card's queues.
import * as v from "valibot";
import type { HostStep, Values } from "../../change/plan.ts";
import { recordStep, type StepKind, stepKind } from "../../change/step_kind.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { Table } from "../details.ts";
import { CHANNELS } from "../ethtool/channels.ts";
import { PRIVATE_FLAGS } from "../ethtool/private_flags.ts";
import { RSS_KEY } from "../ethtool/rss_key.ts";
import { restoreSettings, type Settings, settingsToRestore, unmetSettings } from "../ethtool/settings.ts";
import { SRIOV } from "../ethtool/sriov.ts";
import { interfaceNamed } from "../network/interfaces.ts";
import { requireCapability } from "../system/privileges.ts";

const REBUILDING = [CHANNELS.kind, PRIVATE_FLAGS.kind, SRIOV.kind];

const ResetDetails = v.object({ settings: v.optional(v.record(v.string(), Table)) });
type Reset = v.InferOutput<typeof ResetDetails>;

function only(settings: Settings, isKept: (label: string) => boolean): Settings {
  const kept = (values: Values): Values =>
    Object.fromEntries(Object.entries(values).filter(([label]) => isKept(label)));
  return Object.fromEntries(Object.entries(settings).map(([kind, values]) => [kind, kept(values)]));
}

export const CARD_RESET_STEP: StepKind<Reset> = stepKind<Reset>({
  name: "nic.reset",
  schema: ResetDetails,
  check: ({ subject }) => requireCapability("CAP_NET_ADMIN", `changing ${subject}`),
  read: ({ subject }) => interfaceNamed(subject) && {},
  write({ subject, details: { to: { settings } } }) {
    if (settings && interfaceNamed(subject)) restoreSettings(subject, settings);
  },
  verify(step) {
    const { subject, details: { from, to } } = step;
    const diagnostics = (to.settings ? unmetSettings(subject, to.settings) : [])
      .map(([label, value]) => diagnose("error", `${subject}: ${label} is not back at ${value}`));
    if (!from.settings) return { step, diagnostics };
    // An undo is to leave alone what the change did not move.
    const moved = new Map(unmetSettings(subject, from.settings));
    const settings = only(from.settings, (label) => moved.has(label));
    return { step: { ...step, details: { from: { settings }, to } }, diagnostics };
  },
  withNames: (step, nameOf) => ({ ...step, subject: nameOf(step.subject) }),
});

/** One step for each card whose queues these steps rebuild. It leaves to them the labels that they set. */
export function cardResetSteps(steps: readonly HostStep[]): HostStep[] {
  return [...Map.groupBy(steps, ({ subject }) => subject)].flatMap(([name, own]) => {
    if (!own.some(({ kind }) => REBUILDING.includes(kind))) return [];
    const { [RSS_KEY.kind]: _, ...comparable } = settingsToRestore(name);
    const settings = only(comparable, (label) => own.every(({ to }) => !(label in to)));
    return [recordStep(CARD_RESET_STEP, name, { settings })];
  });
}
