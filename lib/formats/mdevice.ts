// mdevice, and an OpenServer package's Master file: one row for each driver.
import { sequence } from "../text/numbers.ts";
import type { Fields, WritableFormat } from "./table.ts";

export interface Driver {
  readonly name: string;
  /** A letter for each routine. Letters that drvkit does not know are kept. */
  readonly functions: string;
  readonly characteristics: string;
  readonly prefix: string;
  readonly blockMajor: number;
  readonly characterMajor: number;
  /** The end of a range of majors, such as SVR4 allows: `30-33`. */
  readonly blockLast?: number;
  readonly characterLast?: number;
  /** On an extended-minor row, the driver's base major. */
  readonly minUnits: number;
  /** On an extended-minor row, the offset. */
  readonly maxUnits: number;
  /** -1 for none. */
  readonly dma: number;
}

export const MOST_MAJOR = 255;
export const MOST_DMA = 7;
export const MOST_NUMBER = 2147483647;

/** A name that is safe in a path. The eight-character limit is a rule for new drivers and not part of the syntax. */
export function readDriverName(fields: Fields): string {
  return fields.word(0, /^[A-Za-z_][\w-]*$/, "a letter followed by letters, digits or _");
}

function readLetters(fields: Fields, field: number): string {
  return fields.word(field).replace(/^-$/, "");
}

function readMajors(fields: Fields, field: number): [first: number, last?: number] {
  const [first = 0, last] = /^(\d+)-(\d+)$/.exec(fields.words[field] ?? "")?.slice(1).map(Number) ?? [];
  return last !== undefined && first <= last && last <= MOST_MAJOR
    ? [first, last]
    : [fields.integer(field, 0, MOST_MAJOR)];
}

export const MDEVICE: WritableFormat<Driver> = {
  columns: ["name", "functions", "characteristics", "prefix", "bmajor", "cmajor", "minu", "maxu", "dma"],
  read(fields): Driver {
    const name = readDriverName(fields);
    const prefix = fields.word(3, /^([A-Za-z_]\w*|-)$/, "the start of a C name");
    const [blockMajor, blockLast] = readMajors(fields, 4);
    const [characterMajor, characterLast] = readMajors(fields, 5);
    return {
      name,
      functions: readLetters(fields, 1),
      characteristics: readLetters(fields, 2),
      prefix,
      blockMajor,
      blockLast,
      characterMajor,
      characterLast,
      minUnits: fields.integer(6, 0, MOST_NUMBER),
      maxUnits: fields.integer(7, 0, MOST_NUMBER),
      dma: fields.integer(8, -1, MOST_DMA, -1),
    };
  },
  print: (driver) =>
    [
      driver.name,
      driver.functions || "-",
      driver.characteristics || "-",
      driver.prefix,
      ...MAJOR_KINDS.map((kind) => [driver[`${kind}Major`], driver[`${kind}Last`] ?? []].flat().join("-")),
      driver.minUnits,
      driver.maxUnits,
      driver.dma,
    ].map(String),
};

/** The letters of the characteristics field. Those marked "ours" are not recorded in any manual that we know. */
export const TRAIT = {
  block: "b",
  character: "c",
  installable: "i",
  tty: "t",
  single: "o",
  required: "r",
  group: "G",
  ignorePack: "I",
  extendedMinor: "M",
  hardware: "H",
  streams: "S",
  sharesDma: "D",
  hostAdapter: "h",
  /** Ours. */
  overlaps: "O",
  /** Ours. */
  peripheral: "p",
  /** Ours. */
  severalRows: "Z",
  /** Ours. */
  deviceDat: "Q",
} as const;

export type Trait = keyof typeof TRAIT;

export function has(driver: Driver | undefined, trait: Trait): boolean {
  // On a row with a range, the letter M is SVR4's, and only says that there are several majors.
  if (trait === "extendedMinor" && (driver?.blockLast ?? driver?.characterLast) !== undefined) return false;
  return driver?.characteristics.includes(TRAIT[trait]) ?? false;
}

export type MajorKind = "block" | "character";
export const MAJOR_KINDS: readonly MajorKind[] = ["block", "character"];

/** The numbers in one of the two columns, whether or not the driver is of that kind. */
export function majorsIn(driver: Driver, kind: MajorKind): number[] {
  return sequence(driver[`${kind}Major`], driver[`${kind}Last`] ?? driver[`${kind}Major`]);
}

/** The majors that a row holds in one of the two columns. */
export function majorsOf(driver: Driver, kind: MajorKind): number[] {
  return has(driver, kind) ? majorsIn(driver, kind) : [];
}

/** The first of them. */
export function majorOf(driver: Driver, kind: MajorKind): number | undefined {
  return has(driver, kind) ? driver[`${kind}Major`] : undefined;
}

/** The function letter of each routine suffix; empty for a routine that mdevice does not record. */
export const ROUTINE_LETTERS: ReadonlyMap<string, string> = new Map(Object.entries({
  open: "o",
  close: "c",
  read: "r",
  write: "w",
  ioctl: "i",
  init: "I",
  start: "s",
  halt: "h",
  poll: "p",
  kenter: "E",
  kexit: "X",
  exec: "e",
  exit: "x",
  fork: "f",
  // These three letters are ours.
  pminit: "P",
  probe: "R",
  swtch: "S",
  strategy: "",
  print: "",
  intr: "",
  proc: "",
  _tty: "",
}));
