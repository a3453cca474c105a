// The running kernel's network drivers, dressed as bcfg files.
import { FREE_TEXT } from "../../formats/bcfg_custom.ts";
import { fitsBcfg } from "../../inventory/matching.ts";
import {
  aliasesOf,
  boundModule,
  type HostBus,
  interfacesOf,
  moduleName,
  networkDevices,
} from "../../linux/devices/devices.ts";
import {
  deviceAliases,
  isLoaded,
  kernelModules,
  matchesAlias,
  moduleInfo,
  modulePath,
} from "../../linux/kernel/modules.ts";
import type { Loaded, Offer } from "../../packages/catalogue.ts";
import { dirname } from "../../text/paths.ts";
import type { HostCard } from "../store.ts";
import { BUS_NAMES, deviceOf } from "./inventory.ts";

function offerFor(driver: string, hostBus: HostBus, aliases: readonly string[]): Offer {
  const path = modulePath(driver);
  const bus = BUS_NAMES[hostBus];
  const topology = path.includes("/net/fddi/") ? "FDDI" : /\/net\/(wan|can|arcnet)\//.test(path) ? "OTHER" : "ETHER";
  const ids = aliases.flatMap((alias) =>
    /^pci:v0000(\w{4})d0000(\w{4})|^(?:pnp:d|eisa:s)(\w{7})/.exec(alias)?.slice(1).join("") ?? []
  );
  const boardIds = [...new Set(ids)].map((id) => bus === "PCI" ? `0x${id}` : id.toUpperCase());
  const isEthernet = String(topology === "ETHER");
  const values = {
    DRIVER_NAME: driver,
    NAME: driver,
    BUS: bus,
    TOPOLOGY: topology,
    BOARD_IDS: boardIds.join(" "),
    FAILOVER: isEthernet,
    PROMISCUOUS: isEthernet,
  };
  const variables = new Map(Object.entries(values).map(([name, value]) => [name, { value }]));
  return {
    version: 1,
    variables,
    driver,
    name: driver,
    bus,
    boardIds,
    topologies: [topology],
    customs: [],
    file: { area: "root", path },
    aliases,
  };
}

/**
 * The modules under drivers/net, and any other that fits a network card of this host, such as virtio_pci. A built-in
 * driver has no aliases on record before Linux 6.18, and is then known by the cards that it has now.
 */
export function kernelDrivers(): Loaded[] {
  const devices = networkDevices();
  const present = devices.flatMap(aliasesOf);
  const recorded = deviceAliases();
  const isNetwork = (module: string): boolean => kernelModules().get(module)?.path.includes("/drivers/net/") ?? false;
  const wanted = new Set(
    recorded.filter(({ module, pattern }) => isNetwork(module) || present.some((alias) => matchesAlias(pattern, alias)))
      .map(({ module }) => module),
  );
  const bound = devices.filter((device) => interfacesOf(device).length > 0 && !wanted.has(boundModule(device) ?? ""))
    .flatMap((device) => aliasesOf(device).map((pattern) => ({ module: boundModule(device) ?? "", pattern })));
  const groups = Map.groupBy(
    [...recorded.filter(({ module }) => wanted.has(module)), ...bound],
    ({ module, pattern }) => `${pattern.split(":")[0]}/${module}`,
  );
  return [...groups].map(([key, aliases]) => {
    const offer = offerFor(aliases[0]?.module ?? "", dirname(key) as HostBus, aliases.map(({ pattern }) => pattern));
    return { file: offer.file, offer, diagnostics: [] };
  });
}

/**
 * A driver by its name. One that is no network driver, such as vfio-pci, is in no list: it makes no interface, and
 * unless it names cards it fits every one.
 */
export function driverNamed(name: string): Offer | undefined {
  const module = moduleName(name);
  const listed = kernelDrivers().flatMap(({ offer }) => offer?.driver === module ? [offer] : []);
  if (listed.length > 0) return listed.find(({ bus }) => bus === "PCI") ?? listed[0];
  if (!/^\w+$/.test(module) || !(kernelModules().has(module) || isLoaded(module))) return undefined;
  const aliases = deviceAliases().filter((alias) => alias.module === module).map(({ pattern }) => pattern);
  const offer = offerFor(module, "pci", aliases.length > 0 ? aliases : ["pci:*"]);
  return modulePath(module).includes("/drivers/net/")
    ? offer
    : { ...offer, topologies: ["ETHER", "OTHER"], isBare: true };
}

const deviceAliasCache = new WeakMap<HostCard, readonly string[]>();

export function fitsOnHost(offer: Offer, entry: HostCard): boolean {
  if (!offer.aliases) return fitsBcfg(offer, entry);
  if (entry.missing || entry.board?.bus !== offer.bus) return false;
  const own = deviceAliasCache.get(entry) ?? aliasesOf(deviceOf(entry));
  deviceAliasCache.set(entry, own);
  return offer.aliases.some((pattern) => own.some((alias) => matchesAlias(pattern, alias)));
}

/** Adds the module's description, and its parameters as CUSTOM values. */
export async function detailed(offer: Offer): Promise<Offer> {
  if (!offer.aliases) return offer;
  const { description = offer.name, parameters } = await moduleInfo(offer.driver);
  const customs = parameters.map(({ name, type, description }) => ({
    parameter: name,
    values: ["0"],
    labels: [FREE_TEXT],
    title: description || name,
    help: "RESERVED",
    prompt: type || "text",
    level: "ADVANCED",
    topologies: offer.topologies,
    scope: "DRIVER",
  }));
  const variables = new Map([...offer.variables, ["NAME", { value: description }], ["CUSTOM_NUM", {
    value: String(customs.length),
  }]]);
  return { ...offer, name: description, customs, variables };
}
