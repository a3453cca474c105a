// The bindings that `ndcfg idinstall` has saved: which driver each card has.
import type { Draft } from "../../change/draft.ts";
import { boardName } from "../../inventory/board_name.ts";
import { describeEntry } from "../../inventory/import.ts";
import { driverAt, valuesAt } from "../../inventory/parameters.ts";
import { aliasesOf, type LinkRate, pcieLink } from "../../linux/devices/devices.ts";
import { deviceAliases, kernelModules, matchesAlias } from "../../linux/kernel/modules.ts";
import { type Provider, type Restoration, WITHOUT_SECTIONS } from "../../settings/provider.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { type HostCard, loadStore } from "../store.ts";
import { planAttach } from "./binding.ts";
import { planResume } from "./hotplug.ts";
import { deviceOf, hostDatabase, requireEntry } from "./inventory.ts";

async function restoreBinding(draft: Draft, element: string): Promise<void> {
  const database = hostDatabase(draft);
  const entry = requireEntry(database, element);
  const { driver = "", customs = [], isBare } = entry.installation ?? {};
  if (entry.missing) {
    const other = database.entries.find((other) => !other.missing && deviceOf(other) === deviceOf(entry));
    throw new Refusal(
      `${element} is saved for the card ${entry.board?.id} at ${entry.board?.location}, but ${
        other ? `another card, ${other.board?.id},` : "no card"
      } is there now`,
    );
  }
  const job = { draft, force: false };
  if (entry.suspended) return planResume(job, database, entry);
  const values = new Map(customs.flatMap((name) => valuesAt(entry, name).map((value) => [name, value])));
  await planAttach(job, entry, driver, values, isBare);
}

function restorationsOf({ installation }: HostCard): Restoration[] {
  const element = installation?.element;
  return element ? [{ title: element, plan: (draft) => restoreBinding(draft, element) }] : [];
}

function describeRate({ speed, width }: LinkRate): string {
  return `${speed} GT/s x${width}`;
}

function cardFaults(entry: HostCard, aliases: () => ReturnType<typeof deviceAliases>): Diagnostic[] {
  const kind = valuesAt(entry, "SCLASSID")[0]?.slice(2, 4);
  // A bridge needs no driver, and a display lowers its link while it idles.
  const severity = kind === "01" || kind === "02" ? "warning" : "note";
  const about = (): string => `${describeEntry(entry)}, ${boardName(entry)},`;
  const faults: Diagnostic[] = [];
  if (!driverAt(entry) && !entry.suspended && !entry.installation) {
    const own = aliasesOf(deviceOf(entry));
    const modules = new Set(
      aliases().filter(({ pattern }) => own.some((alias) => matchesAlias(pattern, alias))).map(({ module }) => module),
    );
    const advice = modules.size > 0
      ? `${[...modules].join(" or ")} would take it`
      : `${
        kernelModules().size > 0 ? "no module of this kernel" : "this host has no list of modules, so none"
      } is known to take it`;
    if (severity === "warning" || (modules.size > 0 && kind !== "06")) {
      faults.push({ severity, message: `${about()} has no driver; ${advice}`, rule: "card" });
    }
  }
  const link = kind === "06" ? undefined : pcieLink(deviceOf(entry));
  if (link && (link.now.speed < link.best.speed || link.now.width < link.best.width)) {
    const now = describeRate(link.now);
    const best = describeRate(link.best);
    const slot = link.slot && describeRate(link.slot);
    const cause = slot && slot !== best ? `; its slot can do ${slot}` : "";
    faults.push({ severity, message: `${about()} runs at ${now}, and can do ${best}${cause}`, rule: "pcie-link" });
  }
  return faults;
}

export const BINDINGS: Provider = {
  ...WITHOUT_SECTIONS,
  restorations: (draft) => loadStore(draft).entries.flatMap(restorationsOf),
  // A suspended card is being replaced, and waits for hpslresume.
  onHotPlug: (draft, address) =>
    loadStore(draft).entries.filter(({ board, suspended }) => board?.location === address && !suspended)
      .flatMap(restorationsOf),
  audit(draft) {
    let aliases: ReturnType<typeof deviceAliases> | undefined;
    const cards = hostDatabase(draft).entries.filter(({ missing, board }) => !missing && board?.bus === "PCI");
    return cards.flatMap((card) => cardFaults(card, () => aliases ??= deviceAliases()));
  },
};
