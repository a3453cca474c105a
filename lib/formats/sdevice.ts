// sdevice, the files of sdevice.d and a package's System file: one row for each controller.
import { hex, type Range } from "../text/numbers.ts";
import type { TextFile } from "../text/text_file.ts";
import { MOST_DMA, MOST_NUMBER, readDriverName } from "./mdevice.ts";
import type { Fields, WritableFormat } from "./table.ts";

export interface Controller {
  readonly name: string;
  readonly enabled: boolean;
  readonly unit: number;
  readonly ipl: number;
  /** The interrupt scheme, which the manual calls type. */
  readonly scheme: number;
  readonly vector: number;
  readonly ports?: Range;
  readonly memory?: Range;
  /** Only SVR5 rows have this column; -1 means none. */
  readonly dma?: number;
}

export const MOST_IPL = 7;
export const MOST_SCHEME = 5;
export const MOST_VECTOR = 255;
export const MOST_PORT = 0xffff;
export const MOST_ADDRESS = 0xffffffff;

/** Two zeros mean that the range is not used. */
export function usedRange(start: number, end: number): Range | undefined {
  return start === 0 && end === 0 ? undefined : { start, end };
}

function readController(fields: Fields, mostIpl: number): Controller {
  return {
    name: readDriverName(fields),
    enabled: /^y$/i.test(fields.word(1, /^[yn]$/i, "Y or N")),
    unit: fields.integer(2, -MOST_NUMBER, MOST_NUMBER),
    ipl: fields.integer(3, 0, mostIpl),
    scheme: fields.integer(4, 0, MOST_SCHEME),
    vector: fields.integer(5, 0, MOST_VECTOR),
    ports: usedRange(fields.hex(6, MOST_PORT), fields.hex(7, MOST_PORT)),
    memory: usedRange(fields.hex(8, MOST_ADDRESS), fields.hex(9, MOST_ADDRESS)),
  };
}

export const SDEVICE: WritableFormat<Controller> = {
  columns: ["name", "config", "unit", "IPL", "type", "vector", "SIOA", "EIOA", "SCMA", "ECMA"],
  read: (fields) => readController(fields, MOST_IPL),
  print: ({ name, enabled, unit, ipl, scheme, vector, ports, memory }) => [
    name,
    enabled ? "Y" : "N",
    ...[unit, ipl, scheme, vector].map(String),
    ...[ports?.start, ports?.end, memory?.start, memory?.end].map((address) => hex(address ?? 0)),
  ],
};

/** UnixWare's System file, which adds a DMA channel and an optional processor, and has priority levels up to 9. */
export const SVR5_SYSTEM: WritableFormat<Controller> = {
  columns: [...SDEVICE.columns, "dmachan", "cpu"],
  required: () => 11,
  directives: true,
  read: (fields) => ({ ...readController(fields, 9), dma: fields.integer(10, -1, MOST_DMA, -1) }),
  print: (controller) => [...SDEVICE.print(controller), String(controller.dma ?? -1)],
};

/** Master and System files of SVR5 start with a `$version` line. */
export function isSvr5(text: TextFile): boolean {
  const first = text.lines.find((line) => /^\s*[^\s#*]/.test(line.text));
  return /^\s*\$version\b/i.test(first?.text ?? "");
}

/** On an AT, a board's IRQ 2 arrives on line 9. */
export function interruptLine(vector: number): number {
  return vector === 2 ? 9 : vector;
}
