// What people call a board.
import { deviceName, vendorName } from "../buses/pci_names.ts";
import type { Entry } from "./database.ts";
import { boardAt } from "./import.ts";

export function boardName(entry: Entry): string {
  const board = boardAt(entry);
  const id = board?.bus === "PCI" && /^0x[\dA-F]{8}$/.test(board.id ?? "") ? Number(board.id) : undefined;
  return board?.name ?? (id === undefined ? "" : `${vendorName(id >>> 16)} ${deviceName(id >>> 16, id & 0xffff)}`);
}
