// The boards that the output of lspci tells of.
import { type Board, pciBoard, pciId } from "../buses/board.ts";
import { extendedCapabilities, standardCapabilities } from "../buses/pci_capabilities.ts";
import { decodeFeatures } from "../buses/pci_features.ts";
import { listingLines } from "../buses/pci_listed.ts";
import { classNamed, devicesNamed } from "../buses/pci_search.ts";
import type { DumpedFunction } from "../formats/lspci_dump.ts";
import { parsePciAddress, pciOrdinal } from "../formats/pci_address.ts";
import { diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { sequence } from "../text/numbers.ts";
import { choices } from "../text/suggest.ts";

/** A virtual function has all ones in place of its IDs, and so has a card that is switched off or has failed. */
function hidesId({ config }: DumpedFunction): boolean {
  return config.startsWith("ffffffff");
}

function ordinalOf({ address }: DumpedFunction): number {
  const parsed = parsePciAddress(address);
  return parsed ? pciOrdinal(parsed) : NaN;
}

/** The IDs that physical functions announce for their virtual ones, by the ordinals of those. */
function virtualIds(functions: readonly DumpedFunction[]): Map<number, string> {
  return new Map(functions.flatMap((physical) => {
    const config = Uint8Array.fromHex(physical.config);
    const standard = standardCapabilities(config);
    const { sriov } = decodeFeatures(config, [], extendedCapabilities(config, standard).capabilities);
    const id = `${config.subarray(0, 2).toReversed().toHex()}:${sriov?.device}`;
    return !sriov?.enabled ? [] : sequence(0, sriov.functions - 1).map((
      number,
    ) => [ordinalOf(physical) + sriov.offset + number * sriov.stride, id]);
  }));
}

/** An ID that has to be worked out from a name is taken only if the name has just one. */
export function pciBoards(file: string, functions: readonly DumpedFunction[], diagnostics: Diagnostic[]): Board[] {
  const announced = functions.some(hidesId) ? virtualIds(functions) : undefined;
  let lookedUp = false;
  const boards = functions.map((found): Board => {
    const { address: location, line, identity, details, config } = found;
    if (config && !hidesId(found)) return pciBoard(location, config);
    const told = identity.id ?? announced?.get(ordinalOf(found));
    const ids = told ? [told] : devicesNamed(identity.name ?? "");
    const [vendor, device = 0] = ids.length === 1 ? ids[0]?.split(":").map((digits) => parseInt(digits, 16)) ?? [] : [];
    lookedUp ||= !told && vendor !== undefined;
    if (vendor === undefined) {
      const reason = ids.length > 0 ? `is the name of ${choices(ids, 4)}` : "is not in the PCI table";
      const message = `the ID of ${location} is unknown, so no driver can be matched: ${
        quoted(identity.name ?? "")
      } ${reason}; lspci -nn tells it`;
      diagnostics.push(diagnose("warning", message, { file, line }));
    }
    const board: Board = vendor === undefined
      ? { bus: "PCI", location, name: identity.name }
      : { bus: "PCI", location, id: pciId(vendor, device) };
    if (/[^f]/.test(config)) return { ...board, config };
    const classCode = identity.classCode ?? classNamed(identity.className ?? "");
    return { ...board, listing: listingLines({ ...identity, classCode }, details) };
  });
  if (lookedUp) {
    diagnostics.push(diagnose("note", "IDs were looked up by name; lspci -nn gives them for certain", { file }));
  }
  return boards;
}
