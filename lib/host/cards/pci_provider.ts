// /hw/pci: the driver of each PCI device, as a devcfg file gives it.
import type { Draft } from "../../change/draft.ts";
import { type Block, DEFAULTS } from "../../formats/devcfg.ts";
import { bindingOf } from "../../linux/steps/binding.ts";
import { type OpenDriver, planAdd } from "../../settings/configuration.ts";
import type { Assignment, Difference } from "../../settings/driver.ts";
import { driverProvider, restorationOf } from "../../settings/driver_provider.ts";
import { liveBlocks } from "../../settings/sections.ts";
import type { Provider } from "../../settings/provider.ts";
import { Refusal } from "../../text/errors.ts";
import { planDriver, planLoad, requireOutsideBond } from "./binding.ts";
import { hostDatabase, requireEntry } from "./inventory.ts";
import { driverNamed, fitsOnHost } from "./kernel_catalogue.ts";
import { PCI, pciDevices } from "./pci_devices.ts";

/** A file has no --force, so a card that is in use is left to `drvkit bind`. */
function plan(draft: Draft, { device, settings }: Assignment): Difference[] {
  const { value: module, valuePlace } = settings.get("driver") ?? {};
  if (module === undefined) return [];
  const refusal = (reason: string): Refusal =>
    new Refusal(`${device} cannot have driver=${module}: ${reason}`, valuePlace);
  const database = hostDatabase(draft);
  const entry = requireEntry(database, device);
  const saved = entry.installation?.driver ?? module;
  if (saved !== module) throw refusal(`${saved} is saved for it, which drvkit unbind ${device} ends`);
  const found = bindingOf(`pci/${device}`).driver || "none";
  if (found === module) return [];
  const offer = driverNamed(module);
  if (!offer) throw refusal("the running kernel has no such driver");
  if (!fitsOnHost(offer, entry)) throw refusal("that driver does not list it");
  requireOutsideBond(database, entry);
  planLoad(draft, module);
  try {
    planDriver({ draft, force: false }, `pci/${device}`, module, offer.isBare ?? false);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.diagnostics.map((fault) => ({
      ...valuePlace,
      ...fault,
      message: fault.message.replace("--force", "drvkit bind --force"),
    })));
  }
  return [{ device, label: "driver", wanted: module, found }];
}

/** Only a driver that someone has asked for. */
function live(_: Draft, device: string): Map<string, string> {
  const { driver, override } = bindingOf(`pci/${device}`);
  return new Map(driver && override ? [["driver", driver]] : []);
}

function open(): OpenDriver {
  const driver = pciDevices();
  return { path: PCI, ...driver, hardware: { offered: () => driver.labels, live, plan } };
}

/** An interface's name goes with its driver, so the address is what is saved. */
function addressOf(driver: OpenDriver, name: string): string {
  if (name.toLowerCase() === DEFAULTS) {
    throw new Refusal(`${PCI} takes no defaults, which would cover every PCI device`);
  }
  return driver.identify(name) ?? name;
}

function byAddress(driver: OpenDriver, block: Block): Block {
  return { ...block, devices: block.devices.map((one) => ({ ...one, name: addressOf(driver, one.name) })) };
}

const plain = driverProvider(/^\/hw\/pci$/, { paths: () => [], open: () => Promise.resolve(open()) });

export const PCI_DRIVERS: Provider = {
  ...plain,
  plan(draft, sections, scope, faults) {
    const own = sections.map((one) => ({ ...one, blocks: one.blocks.map((block) => byAddress(one.driver, block)) }));
    return plain.plan(draft, own, scope, faults);
  },
  add: (draft, driver, name, definitions) => planAdd(draft, driver, addressOf(driver, name), definitions),
  offline: () => pciDevices([]),
  capture: (draft) => [{ path: PCI, blocks: liveBlocks(draft, open()) }].filter(({ blocks }) => blocks.length > 0),
  onHotPlug: (draft, address) =>
    pciDevices().devices.includes(address) ? plain.saved(draft).map((one) => restorationOf(plain, one, address)) : [],
};
