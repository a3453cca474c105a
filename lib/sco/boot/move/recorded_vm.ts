// The VM that a move or an import has recorded, as far as it is needed to start the system on it.
import type { Draft } from "../../../change/draft.ts";
import type { Vm, VmDevice } from "../../../formats/vm/vm.ts";
import { loadKit } from "../../linkkit/kit.ts";
import type { Layout } from "../../linkkit/layout.ts";
import { type Demands, demandsOf, mainboardFaults } from "../demands.ts";
import { bootDiskOf } from "../hardware.ts";
import { situationOf } from "../situation.ts";
import { refuseErrors } from "../../../text/errors.ts";
import { drivesOf } from "./drives.ts";

export interface RecordedVm {
  readonly vm: Vm;
  readonly demands: Demands;
  /** The name of the controller that its first disk is on. */
  readonly controller: string;
}

export function recordedVm(draft: Draft, layout: Layout): RecordedVm | undefined {
  const situation = situationOf(draft, loadKit(draft, layout));
  const { kit, machine, hardware } = situation;
  const root = hardware && bootDiskOf(hardware)?.controller;
  if (!machine.vm || !hardware || !root) return undefined;
  const demands = demandsOf(draft, situation);
  refuseErrors(mainboardFaults(demands, machine.vm.mainboard));
  // A description keeps no CD drives, so they are where mscsi has them.
  const devices = hardware.devices.map(({ name, kind, vmModel, drivers, disks = [] }, index): VmDevice => {
    const number = hardware.devices.slice(0, index).filter((other) => other.vmModel === vmModel).length;
    const rows = kit.scsiDevices.filter((row) =>
      kind === "scsi" && drivers.includes(row.adapter) && row.number === number
    );
    const { cds } = drivesOf(situation, root.kind === "ide", rows.map((row) => ({ now: row, was: row })));
    const own = cds.filter((cd) => kind === "ide" ? cd.number === undefined : cd.number !== undefined)
      .filter((cd) => !disks.some(({ bus, id, lun }) => cd.bus === bus && cd.id === id && cd.lun === lun));
    return { name, model: vmModel ?? { kind: kind === "other storage" ? "nvme" : kind }, disks, cds: own };
  });
  return { vm: { hypervisor: machine.vm.hypervisor, devices }, demands, controller: root.name };
}
