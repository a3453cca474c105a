// Plans the move of an OpenServer system to another machine, as one change.
import { type Hypervisor, PRESETS, VM_MODELS, type VmModel } from "../../../../data/vm_models.ts";
import { type Draft, warn } from "../../../change/draft.ts";
import { netChange } from "../../../change/net_change.ts";
import { DISK_DRIVER } from "../../../formats/mscsi.ts";
import type { Vm, VmDevice } from "../../../formats/vm/vm.ts";
import { EMPTY } from "../../../inventory/database.ts";
import type { Medium } from "../../../packages/medium.ts";
import type { Geometry } from "../../../storage/disk/area.ts";
import { Refusal, refuseErrors } from "../../../text/errors.ts";
import { sequence } from "../../../text/numbers.ts";
import { OWN_TABLE } from "../../linkkit/controller_models.ts";
import { guarded } from "../../linkkit/guard.ts";
import { isEnabled, type LinkKit, loadKit } from "../../linkkit/kit.ts";
import type { Layout } from "../../linkkit/layout.ts";
import { requireOpenServer } from "../../linkkit/system.ts";
import { geometryIn, otherKernel, readBootString } from "../boot_string.ts";
import { type Demands, demandsOf, describeRelease, mainboardFaults } from "../demands.ts";
import { bootDiskOf, controllersIn, type Device, type Hardware, hardwareOf } from "../hardware.ts";
import { asLinked, kernelOf } from "../kernel.ts";
import { geometryFound } from "../last_boot.ts";
import { CLASH, clashes, rootDiskSize } from "../machine_faults.ts";
import { type HardwareFile, saveMachine, withHardware } from "../record.ts";
import { rootDiskOf } from "../root_disk.ts";
import { type Situation, situationOf } from "../situation.ts";
import { asked, type Choice, noDiskController, optionsAmong } from "./choice.ts";
import { type Drives, drivesOf, lostDevices, type MovedRow } from "./drives.ts";
import {
  alignBootString,
  isLeftBehind,
  type Move,
  moveRows,
  rootRowOf,
  type Step,
  switchOffAbsent,
  switchOnFor,
} from "./edits.ts";
import { addDrivers } from "./new_drivers.ts";
import { type AdapterSlots, slotsById, slotsByLun } from "./placement.ts";
import { remainingTasks, type Task, unlinked, UPDATE_FLOPPY } from "./remaining.ts";

export interface MoveRequest {
  /** A hypervisor, whose devices are ours to choose, or a machine as it is. */
  readonly target: typeof PRESETS[number] | HardwareFile;
  readonly disk?: string;
  readonly network?: string;
  /** Their drivers are added first. */
  readonly media?: readonly Medium[];
  /** Of the disk, if the root is an image of it. */
  readonly image?: { readonly size: number; readonly geometry?: Geometry };
}

export interface MovePlan {
  readonly disk: Choice;
  readonly network?: Choice;
  readonly steps: readonly Step[];
  readonly relinkFirst: readonly string[];
  readonly geometry?: Geometry;
  readonly remaining: readonly Task[];
  readonly machine: Pick<Demands, "cpu" | "memory" | "timerWord"> & { readonly firmware: "bios" };
  readonly release?: string;
  /** The devices that the VM has nothing in place of. */
  readonly lost: readonly string[];
}

/** Those that run on KVM. */
const ON_KVM: readonly (Hypervisor | undefined)[] = ["qemu", "libvirt", "proxmox"];

function hardwareIn({ kit, offers }: Situation, file: HardwareFile): Hardware {
  const { machine } = withHardware({ database: EMPTY }, file);
  const hardware = hardwareOf(kit, offers, machine, machine.found && { devices: machine.found });
  if (!hardware) throw new Refusal("the target has no board");
  return hardware;
}

/** A VM with every device that the hypervisor offers. */
function showroom(hypervisor: Hypervisor): Vm {
  const models = VM_MODELS.filter((model) => model[hypervisor] && model.id);
  return { hypervisor, devices: models.map((model) => ({ name: "", model, disks: [] })) };
}

/**
 * A VM with the IDE controller that each has, the chosen devices, and the drives. Undefined if it lacks such a model.
 */
function vmWith(
  hypervisor: Hypervisor,
  chosen: readonly Choice[],
  drives: Drives,
  lastAdapter: number,
): Vm | undefined {
  const ide = VM_MODELS.find((model) => model.kind === "ide" && model[hypervisor]);
  const models = chosen.filter(({ device }) => device.kind !== "ide").map(({ device }) => device.vmModel);
  if (!ide || !models.every((model) => model?.[hypervisor === "libvirt" ? "qemu" : hypervisor])) return undefined;
  const firstRank = chosen[0]?.device.kind === "ide" ? 0 : 1;
  const controller = (model: VmModel, number?: number): VmDevice => ({
    name: "",
    model,
    disks: drives.disks.flatMap(({ bus, id, lun, number: own }, index) =>
      own === number ? { bus, id, lun, rank: firstRank + index } : []
    ),
    cds: drives.cds.filter((cd) => cd.number === number),
  });
  const others = models.flatMap((model): VmDevice[] => {
    // The kernel numbers adapters in the order in which it finds them, so those before the last one in use must be
    // there.
    if (model?.kind === "scsi") return sequence(0, lastAdapter).map((number) => controller(model, number));
    return model ? [{ name: "", model, disks: [] }] : [];
  });
  return { hypervisor, devices: [controller(ide), ...others] };
}

function adapterOf(
  { kit }: Situation,
  offered: Hardware,
  { device, driver }: Choice,
  hypervisor?: Hypervisor,
): AdapterSlots {
  const isNarrow = kit.models.find((model) => model.driver === driver)?.isNarrow;
  const isPreset = offered.devices.every(({ disks }) => disks?.length === 0);
  const siblings = isPreset ? [device] : offered.devices.filter(({ drivers }) => drivers.includes(driver));
  const number = siblings.indexOf(device);
  const disks = siblings.flatMap(({ disks = [] }, number) => disks.map((disk) => ({ ...disk, number })));
  const byId = slotsById(number, isNarrow ? 7 : offered.isVirtual ? device.vmModel?.mostId : undefined);
  // Proxmox's virtio-scsi-single gives each drive an adapter of its own, and so has no room beside any.
  const byLun = siblings.length > 1 ? [] : slotsByLun();
  const isByLun = hypervisor === "proxmox" && device.vmModel?.proxmox?.startsWith("virtio");
  return { driver, number, slots: isByLun ? byLun : byId, disks: disks.sort((a, b) => a.rank - b.rank) };
}

interface Choices {
  readonly disk: Choice;
  /** Beside an IDE root disk, for the system's further disks. */
  readonly scsi?: Choice;
  readonly network?: Choice;
  readonly steps: Step[];
}

function choose(draft: Draft, situation: Situation, linked: LinkKit, offered: Hardware, request: MoveRequest): Choices {
  const { kit, routes: { home } } = situation;
  const fixed = bootDiskOf(offered)?.controller;
  const was = home?.kind === "scsi" ? "scsi" : "ide";
  const { ide } = demandsOf(draft, situation);
  const size = rootDiskSize({ ...situation, hardware: offered }, request.image?.size) ?? 0;
  const among = (devices: readonly Device[], kind?: Device["kind"]): ReturnType<typeof optionsAmong> =>
    optionsAmong(situation, linked, devices, kind, size > ide.bytes ? ide.reason : undefined);
  const disks = among(asked(fixed ? [fixed] : controllersIn(offered), "--disk", request.disk), was);
  const [disk] = disks.usable;
  if (!disk) throw noDiskController(disks);
  const why = fixed
    ? "the VM's description has its disk there"
    : request.disk
    ? request.media?.length ? "--disk or --driver asks for it" : "--disk asks for it"
    : disk.device.kind === was
    ? `this system's root disk is on ${was.toUpperCase()}, and stays so`
    : disks.unusable.join("; ") || `the target has no ${was.toUpperCase()} controller`;
  const steps = [{ action: `disk controller: ${disk.device.name}, driver ${disk.driver}`, reason: why }];

  const hasMoreDisks = disk.device.kind === "ide" && isEnabled(kit, DISK_DRIVER) &&
    kit.scsiDevices.some((row) =>
      row.driver === DISK_DRIVER && row !== rootRowOf(situation) &&
      (typeof request.target === "string" || isLeftBehind(situation, offered, row.adapter))
    );
  const [scsi] = hasMoreDisks ? among(offered.devices.filter(({ kind }) => kind === "scsi")).usable : [];
  if (scsi) {
    steps.push({
      action: `SCSI adapter: ${scsi.device.name}, driver ${scsi.driver}`,
      reason: "mscsi has further disks",
    });
  }

  const cards = among(asked(offered.devices.filter(({ kind }) => kind === "network"), "--network", request.network));
  // A VM that is there already has the cards that it has.
  const isBeside = ({ device }: Choice): boolean => !clashes([device, disk.device, ...scsi ? [scsi.device] : []]);
  const network = cards.usable.find(isBeside) ?? (typeof request.target === "string" ? undefined : cards.usable[0]);
  const obstacles = [...cards.usable.length > 0 ? [CLASH] : [], ...cards.unusable].join("; ");
  if (!network && request.network) throw new Refusal(obstacles);
  if (!network) {
    warn(draft, `the system will have no network: ${obstacles || "the target lists no card"}`);
  } else {
    const reason = `this system has that driver${kit.drivers.has(network.driver) ? "" : ", for netconfig to install"}`;
    steps.push({ action: `network card: ${network.device.name}, driver ${network.driver}`, reason });
  }
  return { disk, scsi, network, steps };
}

/** A device of a driver that has just been added comes before any other, and its caution is no longer of use. */
function preferring(
  draft: Draft,
  added: readonly string[],
  offered: Hardware,
  request: MoveRequest,
): [Hardware, MoveRequest] {
  const isNew = ({ drivers }: Device): boolean => drivers.some((name) => added.includes(name));
  const driverOf = (isNetwork: boolean): string | undefined =>
    added.find((name) =>
      offered.devices.some(({ kind, drivers }) => (kind === "network") === isNetwork && drivers.includes(name))
    );
  for (const name of added.filter((name) => !offered.devices.some(({ drivers }) => drivers.includes(name)))) {
    warn(draft, `no device of the target is known to be one for ${name}; a row in ${OWN_TABLE} would name it`);
  }
  const devices = offered.devices.map((device) =>
    isNew(device) && device.caution?.includes("stock") ? { ...device, caution: undefined } : device
  );
  const disk = request.disk ?? (bootDiskOf(offered) ? undefined : driverOf(false));
  return [{ ...offered, devices }, { ...request, disk, network: request.network ?? driverOf(true) }];
}

export function planMove(draft: Draft, layout: Layout, given: MoveRequest): MovePlan {
  const givenKit = loadKit(draft, layout);
  requireOpenServer(draft, givenKit, "the boot path that drvkit move knows");
  const kernel = kernelOf(draft, givenKit, readBootString(draft));
  const added = addDrivers(draft, layout, given.media ?? [], [given.disk, given.network]);
  const kit = loadKit(draft, layout);
  const situation = situationOf(draft, kit);
  const { target } = given;
  const hypervisor = typeof target === "string" ? target : "vm" in target ? target.vm.hypervisor : undefined;
  const demands = demandsOf(draft, situation);
  if (typeof target !== "string" && "vm" in target) refuseErrors(mainboardFaults(demands, target.vm.mainboard));
  const whole = hardwareIn(situation, typeof target === "string" ? { vm: showroom(target) } : target);
  const [offered, request] = preferring(draft, added.names, whole, given);
  const past = asLinked(draft, kernel);
  const earlierKit = loadKit(past, layout);
  // The kernel may have an older driver of that name, which does not count.
  const linked = {
    ...earlierKit,
    controllers: earlierKit.controllers.filter(({ name }) => !added.names.includes(name)),
  };
  const oldBoot = readBootString(past);
  const { disk, scsi, network, steps } = choose(draft, situation, linked, offered, request);
  steps.unshift(...added.steps);
  const chosen = [disk, scsi ?? [], network ?? []].flat();
  const isKept = (device: Device): boolean => typeof target !== "string" || chosen.some((one) => one.device === device);
  const hardware = { ...offered, devices: offered.devices.filter(isKept) };
  const onAdapter = disk.device.kind === "scsi" ? disk : scsi;
  const adapter = onAdapter && adapterOf(situation, offered, onAdapter, hypervisor);
  const needs = chosen.flatMap(({ driver, needs }) => [driver, ...needs]);
  const move: Move = { draft, situation, hardware, disk, adapter, needs, steps };

  let rows: MovedRow[] = [];
  guarded(draft, layout, () => {
    rows = moveRows(move);
    const onScsi = rows.map(({ now }) => now);
    const off = switchOffAbsent(move);
    for (const choice of chosen) switchOnFor(move, choice, onScsi);
    return [...new Set([...off, ...chosen.flatMap(({ needs }) => needs)])];
  });
  const root = disk.device.kind === "scsi" ? rows[0]?.now : undefined;
  const timerWord = ON_KVM.includes(hypervisor) ? demands.timerWord : undefined;
  alignBootString(move, root, timerWord);
  const geometry = request.image?.geometry ?? geometryIn(situation.boot) ??
    (situation.lastBoot && geometryFound(situation.lastBoot));
  const drives = drivesOf(situation, disk.device.kind === "ide", rows, geometry);
  const lastAdapter = Math.max(0, ...rows.map(({ now }) => now.number));
  // A listing that is of no known hypervisor may still be of one of these.
  const vm = (hypervisor ? [hypervisor] : offered.isVirtual ? ["qemu", "vmware"] as const : [])
    .flatMap((name) =>
      chosen.every(({ device }) => hypervisor || device.vmModel?.[name]) && vmWith(name, chosen, drives, lastAdapter) ||
      []
    )[0];
  const file = typeof target === "string" ? vm && { vm } : target;
  if (file) saveMachine(draft, withHardware(situation.machine, file).machine);

  const after = rootDiskOf(situationOf(draft, loadKit(draft, layout)));
  if (after.verdict === "unreachable") throw new Refusal(`the move would not be enough: ${after.sentence}`);
  if (after.verdict === "unknown") warn(draft, after.sentence);
  draft.diagnostics.push(...otherKernel(readBootString(draft)));
  if (clashes(hardware.devices)) warn(draft, `${CLASH}; give the VM an e1000`);
  const lost = offered.isVirtual ? lostDevices(situation) : [];
  if (lost.length > 0) warn(draft, `the VM has nothing in place of ${lost.join(", ")}`);
  for (const { device } of chosen) if (device.caution) warn(draft, device.caution);
  const { cpu, memory, release } = demands;
  const fitting = {
    cpu,
    memory,
    disks: drives.disks.map(({ geometry }) => ({ geometry })),
    update: netChange(draft).length + draft.root.edits().length > 0 ? UPDATE_FLOPPY : undefined,
  };
  return {
    disk,
    network,
    steps,
    relinkFirst: unlinked(move, linked),
    geometry,
    remaining: remainingTasks(move, { kernel, linked, oldBoot, root, network, vm, fitting }),
    machine: { firmware: "bios", cpu, memory, timerWord },
    release: release && describeRelease(release),
    lost,
  };
}
