// The layouts of ELF's records, for both classes and byte orders.

export interface ElfClass {
  /** ELF64. */
  readonly wide: boolean;
  readonly little: boolean;
}

/** Offset and size in ELF32, then in ELF64. */
type Field = readonly [number, number, number, number];

const RECORDS = {
  header: {
    size: [52, 64],
    fields: {
      type: [16, 2, 16, 2],
      machine: [18, 2, 18, 2],
      version: [20, 4, 20, 4],
      segmentsOffset: [28, 4, 32, 8],
      sectionsOffset: [32, 4, 40, 8],
      headerSize: [40, 2, 52, 2],
      segmentSize: [42, 2, 54, 2],
      segmentCount: [44, 2, 56, 2],
      sectionSize: [46, 2, 58, 2],
      sectionCount: [48, 2, 60, 2],
      namesIndex: [50, 2, 62, 2],
    },
  },
  section: {
    size: [40, 64],
    fields: {
      name: [0, 4, 0, 4],
      type: [4, 4, 4, 4],
      flags: [8, 4, 8, 8],
      address: [12, 4, 16, 8],
      offset: [16, 4, 24, 8],
      size: [20, 4, 32, 8],
      link: [24, 4, 40, 4],
      info: [28, 4, 44, 4],
      alignment: [32, 4, 48, 8],
      entrySize: [36, 4, 56, 8],
    },
  },
  segment: {
    size: [32, 56],
    fields: { type: [0, 4, 0, 4], offset: [4, 4, 8, 8], address: [8, 4, 16, 8], size: [16, 4, 32, 8] },
  },
  symbol: {
    size: [16, 24],
    fields: {
      name: [0, 4, 0, 4],
      address: [4, 4, 8, 8],
      size: [8, 4, 16, 8],
      info: [12, 1, 4, 1],
      section: [14, 2, 6, 2],
    },
  },
} as const satisfies Record<string, { size: readonly [number, number]; fields: Record<string, Field> }>;

type Kind = keyof typeof RECORDS;

/** An address needs all 64 bits. An offset or size too large for a number is past the end of any file anyway. */
type Decoded<K extends Kind> = {
  readonly [F in keyof typeof RECORDS[K]["fields"]]: F extends "address" ? bigint : number;
};

export function recordSize({ wide }: ElfClass, kind: Kind): number {
  return RECORDS[kind].size[wide ? 1 : 0];
}

export function readRecord<K extends Kind>(
  { wide, little }: ElfClass,
  kind: K,
  view: DataView,
  start: number,
): Decoded<K> {
  const record: Record<string, number | bigint> = {};
  const fields: Readonly<Record<string, Field>> = RECORDS[kind].fields;
  for (const name in fields) {
    const field = fields[name] as Field;
    const at = start + field[wide ? 2 : 0];
    const size = field[wide ? 3 : 1];
    const value = size === 8
      ? view.getBigUint64(at, little)
      : size === 4
      ? view.getUint32(at, little)
      : size === 2
      ? view.getUint16(at, little)
      : view.getUint8(at);
    record[name] = name === "address" ? BigInt(value) : Number(value);
  }
  return record as Decoded<K>;
}

/** Writes the given fields and leaves the other bytes of the record as they are. */
export function writeRecord<K extends Kind>(
  { wide, little }: ElfClass,
  kind: K,
  view: DataView,
  start: number,
  values: Partial<Decoded<K>>,
): void {
  const fields: Readonly<Record<string, Field>> = RECORDS[kind].fields;
  for (const [name, value] of Object.entries(values) as [string, number | bigint][]) {
    const field = fields[name] as Field;
    const at = start + field[wide ? 2 : 0];
    const size = field[wide ? 3 : 1];
    if (size === 8) view.setBigUint64(at, BigInt(value), little);
    else if (size === 4) view.setUint32(at, Number(value), little);
    else if (size === 2) view.setUint16(at, Number(value), little);
    else view.setUint8(at, Number(value));
  }
}
