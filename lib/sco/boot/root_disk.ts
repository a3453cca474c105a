// Whether an enabled driver can reach the root disk on a machine, in one sentence.
import { ANY_ADAPTER } from "../../formats/mscsi.ts";
import { needsPci, PCI_DRIVER } from "../linkkit/controller_models.ts";
import { controllersOf } from "../linkkit/kit.ts";
import { afterShutdown, BOOT_FILE, rootOnFurtherDisk } from "./boot_string.ts";
import { bootDiskOf, controllersIn, describeDevice, type Device, type Hardware, withArticle } from "./hardware.ts";
import { describeRoute, obstacleOf, type Route, routesOf, whyAbsent } from "./routes.ts";
import type { Situation } from "./situation.ts";

export type Verdict = "reachable" | "unreachable" | "unknown";

interface Outcome {
  readonly verdict: Verdict;
  readonly reason: string;
  /** The controller that the route leads to. */
  readonly controller?: Device;
  /** It finds a disk, but not the root disk, and so no later route is tried. */
  readonly isTrap?: boolean;
}

export interface RootDisk extends Pick<Outcome, "verdict" | "controller"> {
  readonly sentence: string;
  readonly route?: Route;
}

const NO_HARDWARE = "whether the machine has that is unknown until drvkit import records its hardware";

function subject({ source }: Hardware): string {
  return source === "log" ? "the last boot found" : "this machine has";
}

/** The controllers that a disk could be on instead: a VM's own, or else those that are more than an idle IDE. */
function alternatives({ kit }: Situation, hardware: Hardware, except: Device["kind"] | undefined): string {
  const all = controllersIn(hardware).filter(({ kind }) => kind !== except);
  const added = all.filter(({ kind }) => kind !== "ide");
  const boot = bootDiskOf(hardware)?.controller;
  const shown = (boot ? [boot] : added.length > 0 ? added : all).slice(0, 3).map((one) => describeDevice(kit, one));
  return shown.length === 0 ? "" : `, but ${hardware.source === "log" ? "found" : "has"} ${shown.join(", and ")}`;
}

function overIde(situation: Situation, hardware: Hardware): Outcome {
  const { kit, routes } = situation;
  const controller = hardware.devices.find(({ kind }) => kind === "ide");
  const boot = bootDiskOf(hardware);
  const lacks = (what: string): string =>
    `${subject(hardware)} no IDE ${what}${alternatives(situation, hardware, "ide")}`;
  if (hardware.foundDisks) {
    const { ide, scsi } = hardware.foundDisks;
    if (ide) return { verdict: "reachable", reason: `${subject(hardware)} a disk there`, controller };
    const isSure = scsi && (hardware.source === "list" || !routes.isChosen);
    return { verdict: isSure ? "unreachable" : "unknown", reason: lacks("disk") };
  }
  if (!controller) return { verdict: "unreachable", reason: lacks("controller") };
  if (boot && boot.controller !== controller) {
    const reason = `this machine's disk is on ${describeDevice(kit, boot.controller)}`;
    const isTrap = !!controller.disks?.length;
    return { verdict: "unreachable", reason: isTrap ? `another disk is found there first; ${reason}` : reason, isTrap };
  }
  if (boot && boot.disk.bus + boot.disk.id > 0) {
    return { verdict: "unknown", reason: "this machine's disk is on IDE, but is not the primary master", controller };
  }
  if (controller.drivers.length === 0) {
    return { verdict: "unknown", reason: `this machine has ${describeDevice(kit, controller)}` };
  }
  const scsi = hardware.devices.find(({ kind }) => kind === "scsi");
  // Nearly every machine has IDE. One that has SCSI too was given that for a reason.
  if (!boot && scsi && routes.home?.kind === "scsi") return { verdict: "unreachable", reason: "" };
  const caveat = !boot && scsi ? `, and the disk must be on that, not on its ${scsi.name}` : "";
  const reason = `this machine has ${boot ? "its disk on " : ""}${withArticle(controller)}${caveat}`;
  return { verdict: "reachable", reason, controller };
}

/** No controller is known to be the adapter's. A list of PCI boards does not show one on ISA, nor name every model. */
function withoutAdapter(situation: Situation, hardware: Hardware, driver: string): Outcome {
  const { kit } = situation;
  const vendors = kit.models.filter((model) => model.driver === driver).map(({ id }) => id?.slice(0, 6));
  const adapters = hardware.devices.filter(({ kind }) => kind === "scsi");
  const stranger = adapters.find(({ drivers, id }) =>
    drivers.length === 0 && (vendors.length === 0 || !id || vendors.includes(id.slice(0, 6)))
  );
  if (stranger) {
    return { verdict: "unknown", reason: `whether ${driver} drives this machine's ${stranger.name} is unknown` };
  }
  const isHidden = hardware.source === "boards" && !needsPci(kit.models, driver) && !hardware.isVirtual &&
    !adapters.some(({ drivers }) => drivers.length > 0);
  if (isHidden) {
    return { verdict: "unknown", reason: "no such adapter is recorded, but one on ISA would not be listed" };
  }
  return {
    verdict: hardware.source === "log" ? "unknown" : "unreachable",
    reason: `${subject(hardware)} no such adapter${alternatives(situation, hardware, undefined)}`,
  };
}

function overScsi(situation: Situation, hardware: Hardware, { driver = "", device }: Route): Outcome {
  const { kit, boot: bootString } = situation;
  const isOurs = (name: string): boolean =>
    driver === ANY_ADAPTER ? !whyAbsent(kit, bootString, name) : name === driver;
  const own = hardware.devices.filter(({ kind, drivers }) => kind === "scsi" && drivers.some(isOurs));
  const controller = own[hardware.foundDisks ? 0 : device?.number ?? 0];
  const boot = bootDiskOf(hardware);
  if (own.length === 0) {
    const isDescribed = controllersOf(kit, driver).some(({ ports }) =>
      ports && hardware.isaPorts.includes(ports.start)
    );
    return isDescribed && !hardware.foundDisks
      ? { verdict: "reachable", reason: "this machine has a card at that adapter's ports" }
      : withoutAdapter(situation, hardware, driver);
  }
  if (!controller) return { verdict: "unreachable", reason: `this machine has only ${own.length} of those, from 0` };
  const lack = controller.isPci && !hardware.foundDisks && whyAbsent(kit, bootString, PCI_DRIVER);
  if (lack) return { verdict: "unreachable", reason: `this machine's ${controller.name} is on PCI, and ${lack}` };
  if (!boot) return { verdict: "reachable", reason: `${subject(hardware)} ${withArticle(controller)}`, controller };
  const there = controller.disks?.find(({ id, lun, bus }) =>
    id === device?.id && lun === device.lun && bus === (device.bus ?? 0)
  );
  if (there === boot.disk) {
    return {
      verdict: "reachable",
      reason: `this machine has its disk there, on ${withArticle(controller)}`,
      controller,
    };
  }
  const { id, lun } = boot.disk;
  const where = boot.controller === controller
    ? `at ID ${id}${lun ? `, LUN ${lun}` : ""}`
    : `on ${describeDevice(kit, boot.controller)}`;
  return there
    ? { verdict: "unknown", reason: `this machine has a disk there, but starts from the one ${where}`, controller }
    : { verdict: "unreachable", reason: `this machine has no disk there, but one ${where}` };
}

function follow(situation: Situation, route: Route): Outcome {
  const { kit, boot, hardware } = situation;
  const { kind, driver = "" } = route;
  const isOnPci = kind === "scsi" && needsPci(kit.models, driver) &&
    !controllersOf(kit, driver).some(({ ports }) => ports) &&
    !(hardware?.foundDisks && hardware.devices.some(({ drivers }) => drivers.includes(driver)));
  const lack = isOnPci && whyAbsent(kit, boot, PCI_DRIVER);
  const obstacle = obstacleOf(kit, boot, route) ?? (lack && `that adapter is on PCI, and ${lack}`);
  if (obstacle) return { verdict: "unreachable", reason: obstacle };
  if (kind === "other") return { verdict: "unknown", reason: "which controllers that drives is unknown" };
  if (!hardware) return { verdict: "unknown", reason: NO_HARDWARE };
  if (controllersIn(hardware).length + (kind === "scsi" ? hardware.isaPorts.length : 0) === 0) {
    return {
      verdict: "unknown",
      reason: "whether the machine has that is unknown, since no disk controller is recorded",
    };
  }
  return kind === "ide" ? overIde(situation, hardware) : overScsi(situation, hardware, route);
}

function rootDiskAtNextBoot(situation: Situation): RootDisk {
  const { tried, home } = situation.routes;
  const outcomes = tried.map((route) => ({ route, ...follow(situation, route) }));
  const open = outcomes.filter(({ verdict }) => verdict === "unknown");
  const decisive = outcomes.find(({ verdict, isTrap }) => verdict === "reachable" || isTrap);
  const outcome = decisive ?? outcomes.find(({ route }) => route === home);
  if (!outcome) {
    return {
      verdict: "unknown",
      sentence: "where the root disk is looked for is unknown: this kit has no disk driver",
    };
  }
  const told = decisive || open.length === 0
    ? [outcome]
    : outcomes.filter((one) => one === outcome || open.includes(one));
  const places = told.map(({ route }) => describeRoute(route)).join(", and then on ");
  const verdict = decisive || open.length === 0 ? outcome.verdict : "unknown";
  const further = verdict === "reachable" && rootOnFurtherDisk(situation.boot);
  const doubt = further ? `, but ${further.text} names a further disk, which drvkit does not follow` : "";
  return {
    verdict: further ? "unknown" : verdict,
    sentence: `the root disk is looked for on ${places}; ${outcome.reason}${doubt}`,
    route: outcome.route,
    controller: outcome.controller,
  };
}

const FROM_BEST_TO_WORST: readonly Verdict[] = ["reachable", "unknown", "unreachable"];

/** Each copy of the boot string gets its turn, so the worse of the two counts. */
export function rootDiskOf(situation: Situation): RootDisk {
  const next = rootDiskAtNextBoot(situation);
  const boot = afterShutdown(situation.boot);
  if (!boot) return next;
  const later = rootDiskAtNextBoot({ ...situation, boot, routes: routesOf(situation.kit, boot, situation.lastBoot) });
  if (FROM_BEST_TO_WORST.indexOf(later.verdict) <= FROM_BEST_TO_WORST.indexOf(next.verdict)) return next;
  return { ...later, sentence: `once a shutdown has put ${BOOT_FILE} in force, ${later.sentence}` };
}
