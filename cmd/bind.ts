// `drvkit bind` and `drvkit unbind`.
import type { Draft } from "../lib/change/draft.ts";
import { parsePciAddress } from "../lib/formats/pci_address.ts";
import { install, release } from "../lib/host/cards/binding.ts";
import { findEntry, hostDatabase, requireEntry } from "../lib/host/cards/inventory.ts";
import { driverNamed } from "../lib/host/cards/kernel_catalogue.ts";
import { driverInFile } from "../lib/host/cards/pci_devices.ts";
import type { HostCard } from "../lib/host/store.ts";
import { boardName } from "../lib/inventory/board_name.ts";
import { driverAt, valuesAt } from "../lib/inventory/parameters.ts";
import { kernelModules } from "../lib/linux/kernel/modules.ts";
import type { System } from "../lib/system.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { Refusal, UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { openRoot } from "./cli/targets.ts";

async function openHost(context: Context): Promise<System> {
  const system = await openRoot(context);
  if (!system.target.host) {
    throw new Refusal("a root at rest has no running kernel; ndcfg and driver install its drivers");
  }
  return system;
}

function list(draft: Draft): Report {
  const cards = hostDatabase(draft).entries.filter(({ board, missing }) => board?.bus === "PCI" && !missing);
  const devices = cards.map((card) => ({
    address: card.board?.location ?? "",
    id: card.board?.id?.toLowerCase().replace(/^0x(.{4})/, "$1:") ?? "",
    driver: driverAt(card) ?? null,
    saved: card.installation?.driver ?? driverInFile(draft, card.board?.location ?? "") ?? null,
    interfaces: valuesAt(card, "INTERFACE"),
    name: boardName(card),
  }));
  const rows = devices.map((
    { address, id, driver, saved, interfaces, name },
  ) => [address, id, driver ?? "-", saved ?? "-", interfaces.join(",") || "-", name]);
  return {
    data: { devices },
    lines: alignColumns([["DEVICE", "ID", "DRIVER", "SAVED", "INTERFACE", "NAME"], ...rows]),
  };
}

function cardNamed(draft: Draft, name: string): HostCard {
  const database = hostDatabase(draft);
  const card = findEntry(database, name);
  if (!card && parsePciAddress(name)) throw new Refusal(`there is no PCI device at ${name}; drvkit bind lists them`);
  return card ?? requireEntry(database, name);
}

export async function bind(context: Context, args: Arguments): Promise<Report> {
  const [device, driver] = args.operands;
  if (device !== undefined && driver === undefined) throw new UsageError("needs DEVICE DRIVER, or neither for a list");
  const { target } = await openHost(context);
  if (device === undefined || driver === undefined) return await read(context, target, list);
  return await change(context, target, async (draft) => {
    const card = cardNamed(draft, device);
    const offer = driverNamed(driver);
    if (!offer) {
      throw new Refusal(`the running kernel has no driver ${driver}${suggestion(driver, kernelModules().keys())}`);
    }
    const request = {
      offer,
      topology: offer.topologies[0] ?? "OTHER",
      wan: false,
      key: String(card.key),
      values: new Map(),
    };
    await install({ draft, force: given(args, "--force") }, request);
    const address = card.board?.location;
    return { data: { device: address, driver: offer.driver }, lines: [`${address} is bound to ${offer.driver}`] };
  });
}

export async function unbind(context: Context, args: Arguments): Promise<Report> {
  const { target } = await openHost(context);
  return await change(context, target, (draft) => {
    const card = cardNamed(draft, args.operands[0] ?? "");
    const address = card.board?.location;
    const driver = card.installation?.earlier?.driver || null;
    if (!card.installation && !driverAt(card)) throw new Refusal(`${address} has no driver, and none is saved for it`);
    release({ draft, force: given(args, "--force") }, card);
    return {
      data: { device: address, driver },
      lines: [driver ? `${address} is back with ${driver}` : `${address} has no driver`],
    };
  });
}
