// A board on some bus, as a dump, a description or the running kernel shows it.
import { type Bus, canonicalId } from "../formats/board_id.ts";
import { type Parameter, standard } from "../formats/parameter.ts";
import { parsePciAddress } from "../formats/pci_address.ts";
import { hex } from "../text/numbers.ts";
import { decodeHeader } from "./pci_header.ts";
import { decodeListing } from "./pci_listed.ts";

export interface Board {
  readonly bus: Bus;
  /** Unique on its bus: a PCI address, a slot, the first port of an ISA board, or the kernel's name for it. */
  readonly location: string;
  /** In canonical spelling. An ISA board need not have one. */
  readonly id?: string;
  readonly name?: string;
  /** In hexadecimal: PCI configuration space, or an MCA board's POS registers from number 2. */
  readonly config?: string;
  /** For a PCI function without `config`: what a listing told of it, for `decodeListing`. */
  readonly listing?: readonly string[];
  /** The resources that its jumpers or firmware are set to. */
  readonly settings?: readonly Parameter[];
}

/** A hot-plug socket. */
export interface Socket {
  readonly controller: string;
  readonly label: string;
  /** A PCI address without the function. */
  readonly address: string;
  readonly state: readonly string[];
}

/** The values of BRDBUSTYPE. */
export const BUS_TYPES: Readonly<Record<Bus, number>> = { ISA: 1, EISA: 2, PCI: 4, PCCARD: 8, MCA: 32, I2O: 128 };

export function pciId(vendor: number, device: number): string {
  return canonicalId("PCI", hex(vendor, 4) + hex(device, 4));
}

export function configOf(board: Board): Uint8Array {
  return Uint8Array.fromHex(board.config ?? "");
}

export function pciBoard(location: string, config: string): Board {
  const word = (at: number): number =>
    parseInt(config.slice(at * 2 + 2, at * 2 + 4) + config.slice(at * 2, at * 2 + 2), 16);
  return { bus: "PCI", location, id: pciId(word(0), word(2)), config };
}

export function describeBoard({ bus, location, id }: Board): string {
  return `${bus} ${location}${id ? ` (${id})` : ""}`;
}

/** The base class and the subclass. */
export function classOf({ config, listing }: Board): number | undefined {
  // They are bytes 11 and 10.
  return config
    ? parseInt(config.slice(22, 24) + config.slice(20, 22), 16)
    : listing && decodeListing(listing).classCode;
}

function pciParameters(board: Board): Parameter[] {
  const address = parsePciAddress(board.location);
  const header = board.config ? decodeHeader(configOf(board)) : board.listing && decodeListing(board.listing);
  const line = header?.interrupt?.line;
  const code = classOf(board);
  return [
    standard("BUSNUM", address?.bus),
    standard("DEVNUM", address?.device),
    standard("FUNCNUM", address?.function),
    standard("SCLASSID", code === undefined ? undefined : `0x${hex(code, 4).toUpperCase()}`),
    standard("SBRDID", header?.subsystem && pciId(header.subsystem.vendor, header.subsystem.device)),
    // 0 and 255 both mean that the firmware assigned no line.
    ...line && line !== 255 ? [standard("IRQ", line), standard("ITYPE", 4)] : [],
  ];
}

/** What the kernel's bus scan would put into the resource manager for this board. */
export function boardParameters(board: Board): Parameter[] {
  const slot = board.bus !== "ISA" && /^\d+$/.test(board.location) ? board.location : undefined;
  return [
    standard("BRDBUSTYPE", BUS_TYPES[board.bus]),
    standard("BRDID", board.id),
    ...board.bus === "PCI" ? pciParameters(board) : [standard("SLOT", slot)],
    ...board.settings ?? [],
  ];
}
