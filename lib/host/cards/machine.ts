// The running Linux host as ndcfg's machine.
import { note } from "../../change/draft.ts";
import { visible } from "../../change/plan.ts";
import { withEntry } from "../../inventory/database.ts";
import type { Assignments, Job, Machine, Row } from "../../inventory/machine.ts";
import { driverAt, elementAt, recordedParameters, valuesAt } from "../../inventory/parameters.ts";
import { canonicalResource, RESOURCE_LISTS, resourceName } from "../../inventory/values.ts";
import { hasBus, moduleName, serialPorts } from "../../linux/devices/devices.ts";
import { pnpValues } from "../../linux/devices/pnp_step.ts";
import {
  findKernelSymbol,
  readKernelMemory,
  settingFor,
  symbolStep,
  widthOf,
} from "../../linux/kernel/kernel_symbols.ts";
import { kernelRelease, moduleInfo } from "../../linux/kernel/modules.ts";
import { interfaceOf } from "../../linux/network/adapter_step.ts";
import { TEST_SECONDS, testLink } from "../../linux/network/llc_probe.ts";
import { capabilitySets } from "../../linux/system/privileges.ts";
import { quoted } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { hex } from "../../text/numbers.ts";
import { basename } from "../../text/paths.ts";
import { resetFailover, setFailover } from "../bonds/failover.ts";
import { install, modify, remove } from "./binding.ts";
import { canHotPlug, resume, suspend } from "./hotplug.ts";
import { deviceOf, hostBusOf, hostDatabase, requireEntry, saveHost, subjectOf } from "./inventory.ts";
import { detailed, driverNamed, fitsOnHost, kernelDrivers } from "./kernel_catalogue.ts";

function setFirmware({ draft }: Job, element: string, values: Assignments): void {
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
  if (visible(to).some(([name, value]) => from[name] !== value)) {
    draft.steps.push({ kind: "pnp", subject: deviceOf(entry), from, to });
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

export const HOST: Machine = {
  database: hostDatabase,
  store(draft, entry) {
    const owned = [...recordedParameters(entry).keys(), ...entry.listed?.map(({ name }) => name) ?? []];
    const clash = entry.changes.find(({ name }) => owned.includes(name));
    if (clash) {
      throw new Refusal(
        `on a host, ${clash.name} is what the kernel says it is; idinstall, idremove and isaautodetect change the kernel's mind`,
      );
    }
    saveHost(draft, withEntry(hostDatabase(draft), entry));
    note(draft, "the value is kept by drvkit; Linux drivers do not read it");
  },
  whyEmpty: (bus) => hasBus(hostBusOf(bus) ?? bus) ? `this host has no ${bus} board` : `this host has no ${bus} bus`,
  ownDrivers: kernelDrivers,
  driverNamed,
  detail: detailed,
  fits: fitsOnHost,
  adapters: (_, { entries }) =>
    entries.filter((entry) => elementAt(entry) ?? valuesAt(entry, "INTERFACE")[0] ?? entry.suspended),
  entryOf: (draft, element) => requireEntry(hostDatabase(draft), element),

  install,
  modify,
  remove,
  setFailover,
  resetFailover,
  primaryOf({ bonds, entries }, entry) {
    const members = bonds.find(({ members }) => members.includes(deviceOf(entry)))?.members ?? [];
    const primary = members[members.indexOf(deviceOf(entry)) - 1];
    const card = entries.find((other) => deviceOf(other) === primary);
    return primary && ((card && (elementAt(card) ?? valuesAt(card, "INTERFACE")[0])) ?? basename(primary));
  },
  suspend,
  resume,
  completeScripts() {
    throw new Refusal("netcfg scripts belong to a UnixWare tree, and Linux has none; name one with --root");
  },

  hasVerify: () => ({
    answer: false,
    reason: "a Linux driver has no verify routine; its probe decides as it is bound",
  }),
  // A driver that is part of the kernel's own source mostly has the kernel's version and no other.
  version: async (_, { driver, aliases }) =>
    (await moduleInfo(moduleName(driver))).version ?? (aliases && kernelRelease()),
  canHotPlug,
  stateOf(entry) {
    const found = entry.missing ? undefined : interfaceOf(deviceOf(entry));
    if (found) return !found.up ? "down" : found.carrier ? "running" : "no-link";
    if (entry.installation?.isBare && driverAt(entry) === entry.installation.driver && !entry.missing) return "bound";
    return entry.suspended ? "suspended" : entry.missing ? "gone" : "detached";
  },
  promiscuous: ({ draft }) =>
    hostDatabase(draft).entries.flatMap((entry) => {
      const found = valuesAt(entry, "INTERFACE").length > 0 ? interfaceOf(deviceOf(entry)) : undefined;
      return found?.isEthernet
        ? [{ element: elementAt(entry) ?? found.name, driver: driverAt(entry) ?? null, name: found.name }]
        : [];
    }),
  readableResources(offer) {
    if (offer.bus !== "ISA") {
      throw new Refusal(`${offer.file.path} is for ${offer.bus}; only a Plug and Play device has resources to detect`);
    }
    return [...RESOURCE_LISTS.keys()];
  },
  setFirmware,
  serialPorts: () => serialPorts().map(({ path, driver }) => ({ device: path, driver })),
  privileges: () => [...capabilitySets()].map(([set, names]) => ({ set, privileges: names.join(",") || null })),
  readSymbol(_, name) {
    const symbol = findKernelSymbol(name);
    return {
      symbol: name,
      address: `0x${hex(symbol.address)}`,
      value: String(readKernelMemory(symbol.address, widthOf(settingFor(symbol)))),
    };
  },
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
