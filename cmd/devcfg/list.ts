// `devcfg --list`.
import type { Draft } from "../../lib/change/draft.ts";
import type { OpenDriver } from "../../lib/settings/configuration.ts";
import { driverPaths, openDriver, type ProviderTable } from "../../lib/settings/sections.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import type { Report } from "../cli/context.ts";

interface Listing {
  readonly path: string;
  /** Devices that allow the same things are listed together. */
  readonly groups: readonly { devices: readonly string[]; labels: readonly { name: string; allowed: string }[] }[];
}

function listingOf({ path, devices, identifiers, labels, hardware }: OpenDriver): Listing {
  const plain = (all: readonly { name: string; allowed: string }[]) =>
    all.map(({ name, allowed }) => ({ name, allowed }));
  if (!hardware || devices.length === 0) {
    return { path, groups: [{ devices: hardware ? [] : identifiers.split(", "), labels: plain(labels) }] };
  }
  const offers = devices.map((device) => ({ device, labels: plain(hardware.offered(device)) }));
  const groups = [...Map.groupBy(offers, ({ labels }) => JSON.stringify(labels)).values()];
  return {
    path,
    groups: groups.map((group) => ({ devices: group.map(({ device }) => device), labels: group[0]?.labels ?? [] })),
  };
}

/** A host has a hundred modules or more, so their labels are only listed for the one that -d names. */
export async function list(draft: Draft, providers: ProviderTable, only: string | undefined): Promise<Report> {
  const drivers: Listing[] = [];
  for (const path of only === undefined ? await driverPaths(draft, providers) : [only]) {
    const isBrief = only === undefined && draft.target.host && path.startsWith("/hw/module/");
    drivers.push(isBrief ? { path, groups: [] } : listingOf(await openDriver(draft, providers, path)));
  }
  const lines = drivers.flatMap(({ path, groups }) => [
    path,
    ...groups.flatMap(({ devices, labels }) => [
      `  devices: ${devices.join(" ") || "none"}`,
      ...alignColumns(labels.map(({ name, allowed }) => [name, allowed])).map((row) => `    ${row}`),
    ]),
  ]);
  return { data: { drivers }, lines };
}
