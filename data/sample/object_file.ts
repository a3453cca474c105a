// Small i386 ELF objects for the sample system. They have real symbols, but every routine just returns 0.
import { SECTION_TYPE } from "../../lib/objects/elf_file.ts";
import { type ElfClass, recordSize, writeRecord } from "../../lib/objects/records.ts";
import { concatenate, utf8, viewOf } from "../../lib/text/bytes.ts";

const I386: ElfClass = { wide: false, little: true };
/** xor %eax,%eax; ret; nop */
const RETURN_ZERO = new Uint8Array([0x31, 0xc0, 0xc3, 0x90]);
const INFO = { localObject: 0x01, globalObject: 0x11, globalFunction: 0x12 };

function padded(bytes: Uint8Array): Uint8Array {
  return concatenate([bytes, new Uint8Array(-bytes.length & 3)]);
}

function records<T>(
  kind: "symbol" | "section",
  items: readonly T[],
  write: (view: DataView, start: number, item: T) => void,
): Uint8Array {
  // The first record of either table is a null one.
  const table = new Uint8Array((items.length + 1) * recordSize(I386, kind));
  items.forEach((item, index) => write(viewOf(table), (index + 1) * recordSize(I386, kind), item));
  return table;
}

/** A string variable becomes a local symbol, as `static char name[]` does, and a number a global int. */
export function objectFile(
  routines: readonly string[],
  variables: Readonly<Record<string, string | number>> = {},
): Uint8Array {
  const data = Object.entries(variables).map(([name, value]) => ({
    name,
    info: typeof value === "string" ? INFO.localObject : INFO.globalObject,
    bytes: typeof value === "string" ? utf8(`${value}\0`) : new Uint8Array(new Int32Array([value]).buffer),
  }));
  const symbols = [
    ...data.map(({ name, info, bytes }, index) => ({
      name,
      info,
      section: 2,
      size: bytes.length,
      at: data.slice(0, index).reduce((sum, item) => sum + padded(item.bytes).length, 0),
    })),
    ...routines.map((name, index) => ({
      name,
      info: INFO.globalFunction,
      section: 1,
      size: 3,
      at: index * RETURN_ZERO.length,
    })),
  ].sort((a, b) => a.info - b.info);
  const strings = `\0${[".text", ".data", ".symtab", ".strtab", ...symbols.map(({ name }) => name)].join("\0")}\0`;
  const nameAt = (name: string): number => strings.indexOf(`\0${name}\0`) + 1;
  const table = records(
    "symbol",
    symbols,
    (view, start, { name, at, ...rest }) =>
      writeRecord(I386, "symbol", view, start, { ...rest, name: nameAt(name), address: BigInt(at) }),
  );
  const firstGlobal = 1 + symbols.filter(({ info }) => info === INFO.localObject).length;
  const sections = [
    { name: ".text", bytes: concatenate(routines.map(() => RETURN_ZERO)), type: SECTION_TYPE.data, flags: 6 },
    { name: ".data", bytes: concatenate(data.map(({ bytes }) => padded(bytes))), type: SECTION_TYPE.data, flags: 3 },
    {
      name: ".symtab",
      bytes: table,
      type: SECTION_TYPE.symbols,
      link: 4,
      info: firstGlobal,
      entrySize: recordSize(I386, "symbol"),
    },
    { name: ".strtab", bytes: padded(utf8(strings)), type: SECTION_TYPE.strings },
  ];
  let offset = recordSize(I386, "header");
  const headers = records("section", sections, (view, start, { name, bytes, ...rest }) => {
    writeRecord(I386, "section", view, start, {
      ...rest,
      name: nameAt(name),
      offset,
      size: bytes.length,
      alignment: 4,
    });
    offset += bytes.length;
  });
  const header = new Uint8Array(recordSize(I386, "header"));
  header.set(utf8("\x7fELF\x01\x01\x01"));
  writeRecord(I386, "header", viewOf(header), 0, {
    type: 1,
    machine: 3,
    version: 1,
    sectionsOffset: offset,
    headerSize: header.length,
    sectionSize: recordSize(I386, "section"),
    sectionCount: sections.length + 1,
    namesIndex: sections.length,
  });
  return concatenate([header, ...sections.map(({ bytes }) => bytes), headers]);
}
