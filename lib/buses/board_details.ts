// What the ID and registers of an EISA, MCA, I2O or PC Card board say.
import { hex } from "../text/numbers.ts";
import { type Board, configOf } from "./board.ts";

type Details = [field: string, value: string][];

const I2O_CLASSES: ReadonlyMap<number, string> = new Map([
  [0x000, "executive"],
  [0x001, "device driver module"],
  [0x010, "block storage"],
  [0x011, "sequential storage"],
  [0x020, "LAN"],
  [0x030, "WAN"],
  [0x040, "Fibre Channel port"],
  [0x041, "Fibre Channel peripheral"],
  [0x051, "SCSI peripheral"],
  [0x080, "bus adapter port"],
]);

function mcaDetails(board: Board): Details {
  const registers = [...configOf(board)];
  if (registers.length === 0) return [];
  // Bit 0 of POS register 2 switches any Micro Channel board on.
  const enabled: Details = [["enabled", (registers[0] ?? 0) & 1 ? "yes" : "no"]];
  return enabled.concat(registers.map((value, index) => [`pos${index + 2}`, hex(value, 2)]));
}

export function boardDetails(board: Board): Details {
  const { bus, id = "" } = board;
  if (bus === "EISA") return [["manufacturer", id.slice(0, 3)], ["product", id.slice(3, 6)], ["revision", id.slice(6)]];
  if (bus === "PCCARD") {
    return [["manufacturer", `0x${id.slice(2, 6)}`], ["card", `0x${id.slice(6, 10)}`], [
      "function",
      `0x${id.slice(10)}`,
    ]];
  }
  if (bus === "I2O") return [["class", I2O_CLASSES.get(Number(id)) ?? id]];
  return bus === "MCA" ? mcaDetails(board) : [];
}
