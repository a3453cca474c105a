// Drivers of ISA cards that are still switched on, and the interrupts that they keep from PCI cards.
import { interruptLine } from "../../formats/sdevice.ts";
import { IDE_DRIVER } from "../linkkit/controller_models.ts";
import type { Finding } from "../linkkit/finding.ts";
import { lineOf } from "../linkkit/holders.ts";
import type { ControllerRow, LinkKit } from "../linkkit/kit.ts";
import type { Device, Hardware } from "./hardware.ts";

/** Two serial ports, the parallel port, the floppy and both IDE channels. Ports below 100 are the main board's too. */
const STANDARD_PORTS = [0x3f8, 0x2f8, 0x378, 0x3f0, 0x3f2, 0x1f0, 0x170];
/** The keyboard, the clock, the mouse and the coprocessor. */
const STANDARD_LINES = [1, 8, 12, 13];
/** The scheme of drivers that share their interrupt with any other. */
const SHARING = 4;

function isStandard({ name, ports, vector }: ControllerRow): boolean {
  if (name === IDE_DRIVER) return true;
  return ports ? ports.start < 0x100 || STANDARD_PORTS.includes(ports.start) : STANDARD_LINES.includes(vector);
}

function holders(kit: LinkKit): ControllerRow[] {
  return kit.controllers.filter((row) => row.enabled && !row.faulty && lineOf(kit, row) !== undefined);
}

/** The enabled rows that hold an interrupt for a card which neither every PC nor this machine is known to have. */
export function absentCards(kit: LinkKit, { devices, isaPorts }: Hardware): ControllerRow[] {
  return holders(kit).filter((row) =>
    !isStandard(row) && !(row.ports && isaPorts.includes(row.ports.start)) &&
    !devices.some(({ drivers, isPci }) => drivers.includes(row.name) && (isPci || !row.ports))
  );
}

/** The PCI card whose interrupt a row holds. */
export function victimOf(row: ControllerRow, { devices }: Hardware): Device | undefined {
  return row.scheme === SHARING
    ? undefined
    : devices.find(({ isPci, kind, vector, drivers }) =>
      isPci && kind !== "ide" && vector === interruptLine(row.vector) && !drivers.includes(row.name)
    );
}

export function interruptFaults(kit: LinkKit, hardware: Hardware): Finding[] {
  const absent = hardware.isVirtual ? absentCards(kit, hardware) : [];
  return holders(kit).flatMap((row): Finding[] => {
    const victim = victimOf(row, hardware);
    const line = interruptLine(row.vector);
    const message = victim
      ? `${row.name} holds interrupt ${line}, which this machine gives to its ${victim.name}`
      : `${row.name} holds interrupt ${line} for a card that this VM lacks, and the VM may give it to a PCI card`;
    return victim || absent.includes(row)
      ? [{ rule: "interrupt", severity: victim ? "error" : "warning", message, at: { row, field: 5 } }]
      : [];
  });
}
