// The running Linux host as ndcfg's machine.
import { note } from "../change/draft.ts";
import { newStep } from "../change/step_kind.ts";
import { withEntry } from "../inventory/database.ts";
import type {
  Adapter,
  Assignments,
  Installer,
  Inventory,
  Job,
  LiveKernel,
  Machine,
  Row,
} from "../inventory/machine.ts";
import { driverAt, elementAt, recordedParameters, valuesAt } from "../inventory/parameters.ts";
import { canonicalResource, RESOURCE_LISTS, resourceName } from "../inventory/values.ts";
import { hasBus, moduleName, serialPorts } from "../linux/devices/devices.ts";
import { findKernelSymbol, readKernelMemory, settingFor, symbolStep, widthOf } from "../linux/kernel/kernel_symbols.ts";
import { kernelRelease, moduleInfo } from "../linux/kernel/modules.ts";
import { TEST_SECONDS, testLink } from "../linux/network/llc_probe.ts";
import { interfaceOf } from "../linux/steps/adapter.ts";
import { PNP_STEP, pnpValues } from "../linux/steps/pnp.ts";
import { capabilitySets } from "../linux/system/privileges.ts";
import { quoted } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { hex } from "../text/numbers.ts";
import { basename } from "../text/paths.ts";
import { resetFailover, setFailover } from "./bonds/failover.ts";
import { heed, install, modify, remove } from "./cards/binding.ts";
import { canHotPlug, resume, suspend } from "./cards/hotplug.ts";
import { deviceOf, hostBusOf, type HostDatabase, hostDatabase, requireEntry, subjectOf } from "./cards/inventory.ts";
import { detailed, driverNamed, fitsOnHost, kernelDrivers } from "./cards/kernel_catalogue.ts";
import { formerNames, type HostCard, saveStore } from "./store.ts";

function setFirmware(job: Job, element: string, values: Assignments): void {
  const { draft } = job;
  const entry = requireEntry(hostDatabase(draft), element);
  if (entry.board?.bus !== "ISA" || entry.missing) {
    throw new Refusal(
      `${element} is not a Plug and Play device of this host; only those have resources that can be set`,
    );
  }
  if (values.size === 0) throw new Refusal("say what to set, as in IRQ=5 or IOADDR=300-31f");
  const from = pnpValues(deviceOf(entry));
  const wanted = [...values].map(([given, text]) => {
    const name = resourceName(given);
    const value = RESOURCE_LISTS.has(name) ? canonicalResource(name, text) : undefined;
    if (value === undefined) {
      throw new Refusal(
        `${given}=${
          quoted(text)
        } cannot be set; the firmware takes IRQ and DMA as numbers, and IOADDR and MEMADDR as ranges`,
      );
    }
    return [name, value];
  });
  const to = { ...from, ...Object.fromEntries(wanted) };
  if (Object.keys(to).some((name) => from[name] !== to[name])) {
    const step = newStep(PNP_STEP, deviceOf(entry), { from, to });
    heed(job, PNP_STEP.forecast(step, []).hazards);
    draft.steps.push(step);
  }
}

function test({ draft }: Job, element: string, dryRun: boolean): Row[] {
  const found = interfaceOf(subjectOf(hostDatabase(draft), element));
  if (!found?.isEthernet) throw new Refusal(`${element} has no Ethernet interface to send on`);
  if (!found.up) throw new Refusal(`${found.name} is down; bring it up first`);
  if (dryRun) note(draft, `an 802.2 TEST frame would be broadcast on ${found.name}`);
  const responses = dryRun ? [] : testLink(found);
  if (!dryRun && responses.length === 0) {
    throw new Refusal(
      `no station answered on ${found.name} within ${TEST_SECONDS} seconds${
        found.carrier ? "; a Linux peer answers only with llc2 loaded" : "; it has no link"
      }`,
    );
  }
  return responses.map((response) => ({ ...response }));
}

function namesOf(card: HostCard): string[] {
  return [elementAt(card) ?? [], valuesAt(card, "INTERFACE"), formerNames(card).slice(0, 1)].flat();
}

function stateOf(card: HostCard): string {
  const found = card.missing ? undefined : interfaceOf(deviceOf(card));
  if (found && !found.up) return "down";
  if (found) return found.carrier ? "running" : "no-link";
  if (card.installation?.isBare && driverAt(card) === card.installation.driver && !card.missing) return "bound";
  if (card.suspended) return "suspended";
  return card.missing ? "gone" : "detached";
}

function primaryOf({ bonds, entries }: HostDatabase, card: HostCard): string | undefined {
  const members = bonds.find(({ members }) => members.includes(deviceOf(card)))?.members ?? [];
  const primary = members[members.indexOf(deviceOf(card)) - 1];
  const other = entries.find((other) => deviceOf(other) === primary);
  return primary && ((other && (elementAt(other) ?? valuesAt(other, "INTERFACE")[0])) ?? basename(primary));
}

function adapterOf(database: HostDatabase, card: HostCard): Adapter {
  return { entry: card, names: namesOf(card), state: stateOf(card), primary: primaryOf(database, card) };
}

const INVENTORY: Inventory = {
  boards: hostDatabase,
  whyEmpty: (bus) => hasBus(hostBusOf(bus) ?? bus) ? `this host has no ${bus} board` : `this host has no ${bus} bus`,
  adapters(draft) {
    const database = hostDatabase(draft);
    return database.entries.filter((card) => namesOf(card).length > 0).map((card) => adapterOf(database, card));
  },
  adapterNamed(draft, element) {
    const database = hostDatabase(draft);
    return adapterOf(database, requireEntry(database, element));
  },
  canHotPlug,
  promiscuous: ({ draft }) =>
    hostDatabase(draft).entries.flatMap((entry) => {
      const found = valuesAt(entry, "INTERFACE").length > 0 ? interfaceOf(deviceOf(entry)) : undefined;
      return found?.isEthernet
        ? [{ element: elementAt(entry) ?? found.name, driver: driverAt(entry) ?? null, name: found.name }]
        : [];
    }),
  serialPorts: () => serialPorts().map(({ path, driver }) => ({ device: path, driver })),
  readSymbol(_, name) {
    const symbol = findKernelSymbol(name);
    return {
      symbol: name,
      address: `0x${hex(symbol.address)}`,
      value: String(readKernelMemory(symbol.address, widthOf(settingFor(symbol)))),
    };
  },
  ownDrivers: kernelDrivers,
  driverNamed,
  detail: detailed,
  fits: fitsOnHost,
  hasVerify: () => ({
    answer: false,
    reason: "a Linux driver has no verify routine; its probe decides as it is bound",
  }),
  // A driver that is part of the kernel's own source mostly has the kernel's version and no other.
  version: async (_, { driver, aliases }) =>
    (await moduleInfo(moduleName(driver))).version ?? (aliases && kernelRelease()),
  readableResources(offer) {
    if (offer.bus !== "ISA") {
      throw new Refusal(`${offer.file.path} is for ${offer.bus}; only a Plug and Play device has resources to detect`);
    }
    return [...RESOURCE_LISTS.keys()];
  },
};

const INSTALLER: Installer = {
  store(draft, entry) {
    const owned = [...recordedParameters(entry).keys(), ...entry.listed?.map(({ name }) => name) ?? []];
    const clash = entry.changes.find(({ name }) => owned.includes(name));
    if (clash) {
      throw new Refusal(
        `on a host, ${clash.name} is what the kernel says it is; idinstall, idremove and isaautodetect change the kernel's mind`,
      );
    }
    saveStore(draft, withEntry(hostDatabase(draft), entry));
    note(draft, "the value is kept by drvkit; Linux drivers do not read it");
  },
  install,
  modify,
  remove,
  setFailover,
  resetFailover,
  setFirmware,
  completeScripts() {
    throw new Refusal("netcfg scripts belong to UnixWare, and Linux has none; name a UnixWare system with --root");
  },
};

const KERNEL: LiveKernel = {
  suspend,
  resume,
  privileges: () => [...capabilitySets()].map(([set, names]) => ({ set, privileges: names.join(",") || null })),
  writeSymbol(draft, name, value) {
    const symbol = findKernelSymbol(name);
    const path = settingFor(symbol);
    if (!path) {
      throw new Refusal(
        `Linux offers no way to write ${name}: only a variable that has a sysctl or a writable module parameter of its name can be changed`,
      );
    }
    const step = symbolStep(symbol, path, value);
    if (step.from.value !== step.to.value) draft.steps.push(step);
  },
  test,
};

export const HOST: Machine = { inventory: INVENTORY, installer: INSTALLER, kernel: KERNEL };
