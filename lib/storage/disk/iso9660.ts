// The file system of a CD. Names come from Rock Ridge, or else from Joliet, or else in small letters as Linux shows
// them.
import { fromCodeUnits } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { nameIn } from "../../text/names.ts";
import { sequence } from "../../text/numbers.ts";
import { type Bytes, joined, type Node, sourceOf } from "../source.ts";
import type { FileSystem } from "./area.ts";
import { CD_SECTOR, type Entries, entriesIn, nameOf, numberAt, secondsOf, statusIn, targetOf } from "./rock_ridge.ts";
import { childrenOf, describeTree, LARGEST_DIRECTORY, Slab } from "./slab.ts";

const FIRST_DESCRIPTOR = 16;
const ROOT_RECORD = 156;
const NAME = 33;
const IS_DIRECTORY = 2;
/** The resource fork of a Macintosh. */
const IS_ASSOCIATED = 4;
const GOES_ON = 0x80;

interface Disc {
  readonly slab: Slab;
  readonly isJoliet: boolean;
}

function flagsOf(record: Uint8Array): number {
  return record[25] ?? 0;
}

function startOf(record: Uint8Array): number {
  return (numberAt(record, 2) + (record[1] ?? 0)) * CD_SECTOR;
}

function entriesOf({ slab }: Disc, record: Uint8Array): Entries {
  return entriesIn(slab, record.subarray(NAME + ((record[32] ?? 0) | 1)));
}

/** The record of a directory for itself, which is its first. */
function ownRecord({ slab }: Disc, start: number): Uint8Array {
  const sector = slab.read(start, CD_SECTOR);
  return sector.subarray(0, sector[0]);
}

function plainName({ isJoliet }: Disc, record: Uint8Array): string {
  const bytes = record.subarray(NAME, NAME + (record[32] ?? 0));
  if (bytes.length === 1 && (bytes[0] ?? 0) <= 1) return ".";
  const name = isJoliet
    ? new TextDecoder("utf-16be").decode(bytes)
    : nameIn(bytes).replace(/[A-Z]+/g, (text) => text.toLowerCase());
  return name.replace(/\.?;\d+$/, "").replaceAll("\0", "");
}

/** No record crosses the end of a sector. A very large file has several. */
function* filesIn(slab: Slab, start: number, content: Uint8Array): Generator<Uint8Array[]> {
  let records: Uint8Array[] = [];
  for (let at = 0; at < content.length;) {
    const length = content[at] ?? 0;
    if (length > 0 && length <= NAME) throw slab.fault(start + at, "a record of a directory is too short");
    const record = content.subarray(at, at + length);
    at += length || CD_SECTOR - at % CD_SECTOR;
    if (length === 0 || flagsOf(record) & IS_ASSOCIATED) continue;
    records.push(record);
    if (flagsOf(record) & GOES_ON) continue;
    yield records;
    records = [];
  }
}

function nodeOf(disc: Disc, records: readonly Uint8Array[], parents: readonly number[]): Node {
  const { slab } = disc;
  const [record = new Uint8Array()] = records;
  const own = entriesOf(disc, record);
  const start = startOf(record);
  const isDirectory = (flagsOf(record) & IS_DIRECTORY) !== 0;
  const content = joined(records.map((part): Bytes => ({
    size: () => numberAt(part, 10),
    readAt: (offset, length) => slab.read(startOf(part) + offset, Math.min(length, numberAt(part, 10) - offset)),
  })));

  function* entries(): Generator<[string, () => Node]> {
    if (parents.includes(start) || content.size() > LARGEST_DIRECTORY) {
      throw slab.fault(start, "a directory contains itself, or has no end");
    }
    for (const file of filesIn(slab, start, content.readAt(0, content.size()))) {
      const [first = record] = file;
      const extension = entriesOf(disc, first);
      // A directory that lies too deep for a CD is moved, and leaves a record that leads to it.
      const [moved] = extension.get("CL") ?? [];
      const records = moved ? [ownRecord(disc, numberAt(moved, 0) * CD_SECTOR)] : file;
      if (!extension.has("RE")) {
        yield [nameOf(extension) ?? plainName(disc, first), () => nodeOf(disc, records, [...parents, start])];
      }
    }
  }

  let children: Map<string, Node> | undefined;
  return {
    kind: isDirectory ? "directory" : "file",
    size: content.size(),
    mode: isDirectory ? 0o555 : 0o444,
    uid: 0,
    gid: 0,
    modified: secondsOf(record.subarray(18)),
    // Empty files all start in one place.
    inode: content.size() > 0 ? start / CD_SECTOR : undefined,
    ...statusIn(own),
    readAt(offset, length) {
      if (own.has("ZF")) throw new Refusal("it is packed with zisofs; xorriso unpacks that");
      return content.readAt(offset, length);
    },
    children: () => children ??= childrenOf(entries()),
    linkTarget: () => targetOf(own),
  };
}

function topOf(slab: Slab, descriptors: readonly Uint8Array[]): Node {
  const rootOf = (disc: Disc, descriptor: Uint8Array): Uint8Array =>
    ownRecord(disc, startOf(descriptor.subarray(ROOT_RECORD)));
  const primary = descriptors.find(([type]) => type === 1);
  const joliet = descriptors.find((bytes) => bytes[0] === 2 && /^%\/[@CE]/.test(fromCodeUnits(bytes.subarray(88, 91))));
  if (!primary) throw slab.fault(FIRST_DESCRIPTOR * CD_SECTOR, "the CD has no primary descriptor");
  const plain = { slab, isJoliet: false };
  const disc = { slab, isJoliet: joliet !== undefined && !entriesOf(plain, rootOf(plain, primary)).has("PX") };
  const top = nodeOf(disc, [rootOf(disc, disc.isJoliet && joliet || primary)], []);
  if (top.kind !== "directory") throw slab.fault(FIRST_DESCRIPTOR * CD_SECTOR, "the root is no directory");
  return top;
}

export function iso9660At(image: Bytes, start: number): FileSystem | undefined {
  const offsetOf = (sector: number): number => start + sector * CD_SECTOR;
  const isDescriptor = (sector: number): boolean => fromCodeUnits(image.readAt(offsetOf(sector) + 1, 5)) === "CD001";
  if (!isDescriptor(FIRST_DESCRIPTOR)) return undefined;
  const descriptors = sequence(FIRST_DESCRIPTOR, FIRST_DESCRIPTOR + 7).filter(isDescriptor).map((sector) =>
    image.readAt(offsetOf(sector), CD_SECTOR)
  );
  return {
    type: "iso9660",
    size: numberAt(descriptors.find(([type]) => type === 1) ?? new Uint8Array(), 80) * CD_SECTOR,
    open(file) {
      const top = topOf(new Slab(image, start, file), descriptors);
      return sourceOf(top, () => describeTree(top));
    },
  };
}
