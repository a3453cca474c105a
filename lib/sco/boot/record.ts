// What is recorded of a root's machine: its boards in the resource manager, and the rest in machine.json.
import * as v from "valibot";
import { type Hypervisor, HYPERVISORS, type VmModel } from "../../../data/vm_models.ts";
import type { Board } from "../../buses/board.ts";
import { type Draft, readState } from "../../change/draft.ts";
import { BUSES } from "../../formats/board_id.ts";
import { pciIdOf } from "../../formats/controller_table.ts";
import { Count, parseState, printState } from "../../formats/document.ts";
import { type FoundDevice, parseHwconfig, withInterruptLines } from "../../formats/hwconfig.ts";
import { standard } from "../../formats/parameter.ts";
import { formatPciAddress, parsePciAddress } from "../../formats/pci_address.ts";
import { readVm } from "../../formats/vm/read_vm.ts";
import { type Mainboard, type Vm, type VmDevice, type VmDisk } from "../../formats/vm/vm.ts";
import { type Database, saveDatabase } from "../../inventory/database.ts";
import { type Event, importRecording } from "../../inventory/import.ts";
import { readRecording, type Recording, UnknownKind } from "../../inventory/recording.ts";
import { fromCodeUnits } from "../../text/bytes.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { firstFree } from "../../text/numbers.ts";
import { unwrapPaste } from "../../text/paste.ts";
import { decodeText } from "../../text/text_file.ts";
import { loadDatabase } from "../resmgr/load.ts";

export interface RecordedMachine {
  readonly database: Database;
  /** The boards are those of a VM's description, which also says where its disks are. */
  readonly vm?: {
    readonly hypervisor: Hypervisor;
    readonly disks: readonly (VmDisk & { readonly location: string })[];
    readonly mainboard?: Mainboard;
  };
  /** An imported list of what a kernel found. */
  readonly found?: readonly FoundDevice[];
  /** Boards were imported after that list, and may be another machine's. */
  readonly isFoundOlder?: boolean;
}

const FILE = "machine.json";
const Stored = v.object({
  vm: v.optional(v.object({
    hypervisor: v.picklist(HYPERVISORS),
    disks: v.array(
      v.object({ location: v.string(), bus: Count, id: Count, lun: Count, rank: Count, size: v.optional(Count) }),
    ),
    mainboard: v.optional(
      v.object({ isEfi: v.optional(v.boolean()), isQ35: v.optional(v.boolean()), memory: v.optional(Count) }),
    ),
  })),
  found: v.optional(v.array(v.object({
    name: v.string(),
    base: v.optional(Count),
    vector: v.optional(Count),
    details: v.record(v.string(), v.string()),
  }))),
  isFoundOlder: v.optional(v.boolean()),
});

export function loadMachine(draft: Draft): RecordedMachine {
  const bytes = readState(draft, FILE);
  const stored = bytes && parseState(draft.state.name(FILE), bytes, Stored);
  // The release 3a4d0eb stored XENIX's octal vectors as they are printed.
  return { database: loadDatabase(draft), ...stored, found: stored?.found && withInterruptLines(stored.found) };
}

export function saveMachine(draft: Draft, { database, ...rest }: RecordedMachine): void {
  saveDatabase(draft, database);
  if (rest.vm || rest.found || readState(draft, FILE)) draft.state.write(FILE, printState(v.parse(Stored, rest)));
}

export type HardwareFile = Recording | { readonly vm: Vm } | { readonly found: readonly FoundDevice[] };

/** A log may hold anything between its rows, so it is not read as a text file. */
export function foundInLog(bytes: Uint8Array): FoundDevice[] {
  return parseHwconfig(fromCodeUnits(bytes).split(/\r*\n/));
}

/** Any file that `drvkit import` takes. What is only doubtful goes to `warnings`. */
export async function readHardwareFile(name: string, bytes: Uint8Array, warnings: Diagnostic[]): Promise<HardwareFile> {
  try {
    return readRecording(name, bytes, warnings);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const text = unlessRefused(() => unwrapPaste(decodeText(name, bytes)).whole);
    const vm = text && await readVm(text, warnings);
    if (vm) return { vm };
    const found = text ? parseHwconfig(text.lines.map((line) => line.text)) : foundInLog(bytes);
    if (found.length > 0) return { found };
    const others =
      "nor is it hwconfig's output, boot messages with % lines, a .vmx, a .vbox, a libvirt XML or a Proxmox .conf";
    throw error instanceof UnknownKind ? new Refusal([...error.diagnostics, diagnose("note", others)]) : error;
  }
}

const CLASSES: Readonly<Record<VmModel["kind"], string>> = {
  scsi: "0100",
  virtio: "0180",
  ide: "0101",
  sata: "0106",
  nvme: "0108",
  network: "0200",
};

/** A description seldom has PCI addresses, so the rest are made up, on a bus that a VM does not use. */
function boardsOf({ devices }: Vm): Map<VmDevice, Board> {
  const taken = new Set<string>();
  const spare = (index: number): string =>
    formatPciAddress({ domain: 0, bus: 0xf0 + (index >> 5), device: index & 31, function: 0 });
  return new Map(devices.map((device): [VmDevice, Board] => {
    const { model: { id, kind, qemu }, name, address = "" } = device;
    if (qemu === "ne2k_isa") {
      return [device, { bus: "ISA", location: "300", name: "NE2000", settings: [standard("IOADDR", "300-31f")] }];
    }
    const given = parsePciAddress(address);
    const location = given && !taken.has(formatPciAddress(given))
      ? formatPciAddress(given)
      : spare(firstFree(0, { has: (index) => taken.has(spare(index)) }));
    taken.add(location);
    const listing = [`Class: ${CLASSES[kind]}`];
    return [device, { bus: "PCI", location, listing, ...id ? { id: pciIdOf(id) } : { name } }];
  }));
}

/** A VM has no board but those described. Any other file replaces only what it tells of. */
export function withHardware(
  machine: RecordedMachine,
  file: HardwareFile,
): { machine: RecordedMachine; events: readonly Event[] } {
  if ("found" in file) return { machine: { ...machine, found: file.found, isFoundOlder: undefined }, events: [] };
  const isFoundOlder = machine.found && true;
  if ("vm" in file) {
    const boards = boardsOf(file.vm);
    const disks = [...boards].flatMap(([{ disks }, { location }]) => disks.map((disk) => ({ location, ...disk })));
    const { database, events } = importRecording(machine.database, { buses: BUSES, boards: [...boards.values()] });
    const { hypervisor } = file.vm;
    const mainboard = Object.values(file.vm.mainboard ?? {}).some(Boolean) ? file.vm.mainboard : undefined;
    return { machine: { ...machine, database, vm: { hypervisor, disks, mainboard }, isFoundOlder }, events };
  }
  const { database, events } = importRecording(machine.database, file);
  const hasPci = "listing" in file || file.buses.includes("PCI");
  return { machine: { ...machine, database, ...hasPci && { vm: undefined, isFoundOlder } }, events };
}
