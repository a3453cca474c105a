// Reads a file that describes a machine's hardware, whichever of the three kinds it is.
import { type Board, pciBoard, type Socket } from "../buses/board.ts";
import { type Bus, canonicalId } from "../formats/board_id.ts";
import { type HardwareDescription, parseHardwareDescription } from "../formats/hardware_description.ts";
import { looksLikeDump, parseLspciDump } from "../formats/lspci_dump.ts";
import { standard } from "../formats/parameter.ts";
import { type ListedEntry, looksLikeListing, parseResmgrListing } from "../formats/resmgr_listing.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { decodeText } from "../text/text_file.ts";

export type Recording =
  /** All the boards of the buses named. */
  | { readonly buses: readonly Bus[]; readonly boards: readonly Board[]; readonly sockets?: readonly Socket[] }
  | { readonly listing: readonly ListedEntry[] };

function boardOf({ bus, slot, id, name, irq, ports, memory, dma, pos }: HardwareDescription["boards"][number]): Board {
  const settings = [
    standard("IRQ", irq),
    standard("IOADDR", ports),
    standard("MEMADDR", memory),
    standard("DMAC", dma),
  ];
  return {
    bus,
    location: bus === "ISA" ? ports?.split("-")[0] ?? "" : String(slot),
    id: id && canonicalId(bus, id),
    name,
    config: pos,
    settings: settings.filter(({ values }) => values.length > 0),
  };
}

function fromDescription(file: string, bytes: Uint8Array): Recording {
  const description = parseHardwareDescription(file, bytes);
  const boards = description.boards.map(boardOf);
  if (boards.length === 0 && !description.sockets) throw new Refusal("describes neither boards nor sockets", { file });
  for (const [place, group] of Map.groupBy(boards, ({ bus, location }) => `${bus} ${location}`)) {
    if (group.length > 1) throw new Refusal(`two boards are at ${place}`, { file });
  }
  return { buses: [...new Set(boards.map(({ bus }) => bus))], boards, sockets: description.sockets };
}

export function readRecording(file: string, bytes: Uint8Array): Recording {
  const text = decodeText(file, bytes);
  if (/^\s*(\{|\[\s*(\{|\]|$))/.test(text.lines.find((line) => line.text.trim())?.text ?? "")) {
    return fromDescription(file, bytes);
  }
  if (looksLikeListing(text)) {
    const { entries, diagnostics } = parseResmgrListing(text);
    refuseErrors(diagnostics);
    return { listing: entries };
  }
  if (!looksLikeDump(text)) {
    throw new Refusal(
      "is not an lspci -xxx dump, a resmgr listing with its KEY heading, or a JSON description of boards",
      { file },
    );
  }
  const { functions, diagnostics } = parseLspciDump(text);
  refuseErrors(diagnostics);
  return { buses: ["PCI"], boards: functions.map(({ address, config }) => pciBoard(address, config)) };
}
