// Chooses, among what a target offers, the disk controller and the network card that a system has drivers for.
import { DISK_DRIVER } from "../../../formats/mscsi.ts";
import { diagnose } from "../../../text/diagnostic.ts";
import { Refusal } from "../../../text/errors.ts";
import { choices } from "../../../text/suggest.ts";
import { OWN_TABLE, PCI_DRIVER } from "../../linkkit/controller_models.ts";
import { isEnabled, type LinkKit } from "../../linkkit/kit.ts";
import { whyUnavailable } from "../../linkkit/switches.ts";
import { type Device, withArticle } from "../hardware.ts";
import type { Situation } from "../situation.ts";

export interface Choice {
  readonly device: Device;
  readonly driver: string;
  /** All that the kernel must have for it. Empty for a network driver that netconfig has yet to install. */
  readonly needs: readonly string[];
}

function needsOf(device: Device, driver: string): string[] {
  if (device.kind === "ide") return [driver];
  return [driver, ...device.isPci ? [PCI_DRIVER] : [], ...device.kind === "scsi" ? [DISK_DRIVER] : []];
}

/** Each way to drive a device, or why there is none. */
function waysOf({ kit, offers }: Situation, device: Device, ideObstacle?: string): Choice[] | string {
  if (device.kind === "ide" && ideObstacle) return ideObstacle;
  if (device.drivers.length === 0) {
    return `no driver is known for it; ${
      device.kind === "network" ? "an AOF file or " : ""
    }a row in ${OWN_TABLE} names one`;
  }
  const lacks: string[] = [];
  const ways = device.drivers.flatMap((driver): Choice[] => {
    const needs = needsOf(device, driver);
    const isPackage = !kit.drivers.has(driver) && offers.some((offer) => offer.isAof && offer.driver === driver);
    const missing = needs.slice(isPackage ? 1 : 0).flatMap((name) => whyUnavailable(kit, name) ?? []);
    lacks.push(...missing);
    return missing.length > 0 ? [] : [{ device, driver, needs: needs.slice(isPackage ? 1 : 0) }];
  });
  return ways.length > 0 ? ways : [...new Set(lacks)].join(", and ");
}

export interface Options {
  readonly usable: readonly Choice[];
  /** A sentence for each device that cannot be used. */
  readonly unusable: readonly string[];
}

/** The best comes first: of the preferred kind, then linked in already, then in the kit, and then as offered. */
export function optionsAmong(
  situation: Situation,
  linked: LinkKit,
  devices: readonly Device[],
  preferred?: Device["kind"],
  ideObstacle?: string,
): Options {
  const all = devices.map((device) => ({ device, ways: waysOf(situation, device, ideObstacle) }));
  const cost = ({ device, driver, needs }: Choice): number =>
    (device.kind === preferred ? 0 : 4) + (needs.includes(driver) ? 0 : 2) +
    (needs.includes(driver) && needs.every((name) => isEnabled(linked, name)) ? 0 : 1);
  const unusable = all.filter(({ ways }) => typeof ways === "string");
  const named = unusable.filter(({ device }) => device.drivers.length > 0);
  return {
    usable: all.flatMap(({ ways }) => typeof ways === "string" ? [] : ways).sort((a, b) => cost(a) - cost(b)),
    unusable: (named.length > 0 ? named : unusable).map(({ device, ways }) =>
      `${withArticle(device)} cannot be used: ${ways}`
    ),
  };
}

/** The devices that `--disk` or `--network` asks for: by kind, by driver, or by a VM's name for the model. */
export function asked(devices: readonly Device[], option: string, wish?: string): readonly Device[] {
  const namesOf = ({ kind, drivers, vmModel }: Device): string[] =>
    [kind, ...drivers, vmModel?.qemu, vmModel?.proxmox, vmModel?.vmware].flatMap((name) => name ?? []);
  const found = devices.filter((device) =>
    !wish || namesOf(device).some((name) => name.toLowerCase() === wish.toLowerCase())
  );
  if (found.length > 0 || !wish) return found;
  const names = [...new Set(devices.flatMap(namesOf))].filter((name) => !/network|other/.test(name));
  throw new Refusal(`the target has nothing that ${option} ${wish} could mean; it has ${choices(names, 24) || "none"}`);
}

export function noDiskController({ unusable }: Options): Refusal {
  return new Refusal([
    diagnose("error", `no disk controller of the target will do: ${unusable.join("; ") || "it lists none"}`),
    diagnose(
      "note",
      "nothing was changed; --driver MEDIUM adds a vendor's driver, or the VM can be given another controller",
    ),
  ]);
}
