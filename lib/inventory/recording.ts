// Reads a file that describes a machine's hardware, whichever of the three kinds it is.
import type { Board, Socket } from "../buses/board.ts";
import { type Bus, canonicalId } from "../formats/board_id.ts";
import { looksLikeJson } from "../formats/description.ts";
import { type HardwareDescription, parseHardwareDescription } from "../formats/hardware_description.ts";
import { looksLikeDump, parseLspciDump } from "../formats/lspci_dump.ts";
import { standard } from "../formats/parameter.ts";
import { type ListedEntry, looksLikeListing, parseResmgrListing } from "../formats/resmgr_listing.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { encodingWarning } from "../text/faults.ts";
import { unwrapPaste } from "../text/paste.ts";
import { decodeText, type TextFile } from "../text/text_file.ts";
import { pciBoards } from "./pci_boards.ts";

export type Recording =
  /** All the boards of the buses named. */
  | { readonly buses: readonly Bus[]; readonly boards: readonly Board[]; readonly sockets?: readonly Socket[] }
  | { readonly listing: readonly ListedEntry[] };

/** The file is none of the three kinds, as against one that is malformed. */
export class UnknownKind extends Refusal {}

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

function fromDescription(text: TextFile, warnings: Diagnostic[]): Recording {
  const description = parseHardwareDescription(text, warnings);
  const file = text.name;
  const boards = description.boards.map(boardOf);
  if (boards.length === 0 && !description.sockets) throw new Refusal("describes neither boards nor sockets", { file });
  for (const [place, group] of Map.groupBy(boards, ({ bus, location }) => `${bus} ${location}`)) {
    if (group.length > 1) throw new Refusal(`two boards are at ${place}`, { file });
  }
  return { buses: [...new Set(boards.map(({ bus }) => bus))], boards, sockets: description.sockets };
}

/** What is only doubtful goes to `warnings`. */
export function readRecording(file: string, bytes: Uint8Array, warnings: Diagnostic[] = []): Recording {
  const { whole, marked } = unwrapPaste(decodeText(file, bytes));
  for (const text of marked ? [marked, whole] : [whole]) {
    if (looksLikeJson(text)) return fromDescription(text, warnings);
    if (!looksLikeListing(text)) continue;
    const { entries, diagnostics } = parseResmgrListing(text);
    refuseErrors(diagnostics);
    warnings.push(...encodingWarning(text));
    return { listing: entries };
  }
  if (!looksLikeDump(whole)) {
    throw new UnknownKind(
      "is not an lspci -nn listing or -xxx dump, a resmgr listing with its KEY heading, or a JSON description of boards",
      { file },
    );
  }
  const { functions, diagnostics } = parseLspciDump(whole);
  refuseErrors(diagnostics);
  return { buses: ["PCI"], boards: pciBoards(file, functions, warnings) };
}
