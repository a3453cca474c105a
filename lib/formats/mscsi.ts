// cf.d/mscsi: one row for each SCSI device.
import { MOST_NUMBER } from "./mdevice.ts";
import type { WritableFormat } from "./table.ts";

export interface ScsiDevice {
  /** A host adapter's driver, or `ANY_ADAPTER`. */
  readonly adapter: string;
  /** The peripheral's driver. */
  readonly driver: string;
  /** Which adapter of that driver, from 0. */
  readonly number: number;
  readonly id: number;
  readonly lun: number;
  /** The adapter's channel. SCO UNIX 3.2v4 has no such column. */
  readonly bus?: number;
}

/** Whichever adapter the kernel finds. */
export const ANY_ADAPTER = "auto";
export const DISK_DRIVER = "Sdsk";
export const MOST_ID = 15;
export const MOST_LUN = 7;

/** The bounds of an address are rules and not syntax: a row with ID 99 still names its drivers. */
export const MSCSI: WritableFormat<ScsiDevice> = {
  columns: ["adapter", "driver", "number", "id", "lun", "bus"],
  required: () => 5,
  read: (fields) => ({
    adapter: fields.word(0),
    driver: fields.word(1),
    number: fields.integer(2, 0, MOST_NUMBER),
    id: fields.integer(3, 0, MOST_NUMBER),
    lun: fields.integer(4, 0, MOST_NUMBER),
    bus: fields.words.length > 5 ? fields.integer(5, 0, MOST_NUMBER) : undefined,
  }),
  print: ({ adapter, driver, number, id, lun, bus }) =>
    [adapter, driver, number, id, lun, bus ?? []].flat().map(String),
};

/** "ad 0, ID 0", with the LUN and the bus where they are not 0. */
export function describeAddress({ adapter, number, id, lun, bus }: Omit<ScsiDevice, "driver">): string {
  return `${adapter} ${number}${bus ? `, bus ${bus}` : ""}, ID ${id}${lun ? `, LUN ${lun}` : ""}`;
}

/** A device as a boot string has it: `Sdsk=blc(0,0,1,0)`. The bus comes second there, and may be left out. */
export function parseScsiWord(word: string): ScsiDevice | undefined {
  const [, driver = "", adapter = "", number, bus, id, lun] =
    /^(\w+)=(\w+)\((\d{1,9}),(?:(\d{1,9}),)?(\d{1,9}),(\d{1,9})\)$/.exec(word) ?? [];
  return number === undefined
    ? undefined
    : { adapter, driver, number: +number, id: Number(id), lun: Number(lun), bus: bus === undefined ? bus : +bus };
}

export function scsiWord({ adapter, driver, number, id, lun, bus }: ScsiDevice): string {
  return `${driver}=${adapter}(${[number, bus ?? [], id, lun].flat()})`;
}
