// Suspending and resuming a card on a host, by detaching its driver and attaching it again.
import { type Draft, newDraft, note } from "../../change/draft.ts";
import { withEntry } from "../../inventory/database.ts";
import type { Job, Verdict } from "../../inventory/machine.ts";
import { driverAt } from "../../inventory/parameters.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { driverInfo } from "../../linux/ethtool/request.ts";
import type { Settings } from "../../linux/ethtool/settings.ts";
import { type Member, takeSnapshot } from "../../linux/snapshot/snapshot.ts";
import { adapterStep, portsOf, snapshotState, UNTOUCHED } from "../../linux/steps/adapter.ts";
import { Refusal } from "../../text/errors.ts";
import { netPath } from "../interfaces/driver.ts";
import { planSavedOn } from "../interfaces/provider.ts";
import { type HostCard, saveStore } from "../store.ts";
import { planBinding, planLoad } from "./binding.ts";
import { deviceOf, type HostDatabase, hostDatabase, requireEntry } from "./inventory.ts";

/** The interface's settings as they are now, with its saved devcfg settings on top. */
function settingsToKeep(draft: Draft, { name, settings }: Member): Settings {
  const path = netPath(moduleName(driverInfo(name)?.driver ?? ""));
  const scratch = newDraft(draft.target);
  planSavedOn(scratch, path, name);
  return scratch.steps.filter(({ subject }) => subject === name)
    .reduce(
      (settings, { kind, to }) => ({ ...settings, [kind]: { ...settings[kind], ...to } }),
      settings,
    );
}

export function suspend(job: Job, element: string): void {
  const { draft } = job;
  const database = hostDatabase(draft);
  const entry = requireEntry(database, element);
  const driver = driverAt(entry);
  const ports = entry.missing ? [] : portsOf(deviceOf(entry));
  if (entry.suspended && !driver) return note(draft, `${element} is suspended already`);
  if (!driver || ports.length === 0) {
    throw new Refusal(`${element} has no network interface, so there is nothing to suspend`);
  }
  planBinding(job, deviceOf(entry), { driver: "" });
  const snapshot = takeSnapshot(ports);
  const members = snapshot.members.map((member) => ({ ...member, settings: settingsToKeep(draft, member) }));
  const adapter = snapshotState(ports, { ...snapshot, members });
  saveStore(draft, withEntry(database, { ...entry, suspended: { driver, adapter } }));
}

/** With `force`, what the card does not take back is no failure: a replacement may be unable to. */
export function planResume(job: Pick<Job, "draft" | "force">, database: HostDatabase, entry: HostCard): void {
  const { draft, force } = job;
  const { suspended } = entry;
  if (!suspended) return;
  if (entry.missing) {
    throw new Refusal(
      `the card ${entry.board?.id} is not at ${entry.board?.location}; a replacement must be of the same make and model`,
    );
  }
  planLoad(draft, suspended.driver);
  planBinding(job, deviceOf(entry), { driver: suspended.driver, interface: "present" });
  draft.steps.push({ ...adapterStep(deviceOf(entry), UNTOUCHED, suspended.adapter), isForced: force || undefined });
  saveStore(draft, withEntry(database, { ...entry, suspended: undefined }));
}

export function resume(job: Job, element: string): void {
  const database = hostDatabase(job.draft);
  const entry = requireEntry(database, element);
  if (!entry.suspended) note(job.draft, `${element} is not suspended`);
  planResume(job, database, entry);
}

export function canHotPlug({ draft }: Job, element: string): Verdict {
  const database = hostDatabase(draft);
  const { board } = requireEntry(database, element);
  const socket = database.sockets.find(({ address }) => board?.location.startsWith(address));
  return {
    answer: socket !== undefined,
    reason: socket ? `the card is in the hot-plug slot ${socket.label}` : "the card is not in a hot-plug slot",
  };
}
