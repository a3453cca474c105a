// An archive that goes on over several floppies or tapes.
import { quoted } from "../../text/diagnostic.ts";
import { basename } from "../../text/paths.ts";
import { type Bytes, bytesIn, joined, sizeWithout, windowed } from "../source.ts";
import { archiveFormatOf, type ReadArchive, readArchive } from "./archive.ts";
import type { ArchiveFormat, Member } from "./member.ts";
import { scanArchive, type Scanned } from "./scan.ts";
import { afterPadding, findRecord } from "./search.ts";
import { BLOCK, continuationOf, TAR } from "./tar.ts";

export interface ArchiveVolume {
  readonly file: string;
  readonly bytes: Bytes;
}

/** `skipped` are the bytes at the start of the volume that belong to no member. */
interface Part extends ArchiveVolume {
  readonly skipped: number;
}

/** Volumes of which each goes on where the one before it ends, so that they read as one archive. */
class Run {
  readonly parts: Part[] = [];
  /** Where the next header should stand. That may be in a volume that is yet to come. */
  private next = 0;
  private last?: Member;
  hasEnded = false;

  constructor(private readonly format: ArchiveFormat, first: ArchiveVolume) {
    this.add({ ...first, skipped: 0 });
  }

  get bytes(): Bytes {
    return joined(this.parts.map(({ bytes }) => bytes));
  }

  private add(part: Part): void {
    this.parts.push(part);
    const bytes = windowed(this.bytes);
    while (this.next < bytes.size() && !this.hasEnded) {
      const record = this.format.recordAt(bytes, this.next) ?? findRecord(bytes, this.format, this.next);
      if (!record) break;
      this.next = record.next;
      this.last = record.member ?? this.last;
      this.hasEnded = record.isEnd ?? false;
    }
    // SCO's tar leaves the rest of the volume unused after a piece.
    const unused = this.last?.wholeSize && this.last.piece && !this.hasEnded ? bytes.size() - this.next : 0;
    if (unused > 0) this.parts.splice(-1, 1, { ...part, bytes: bytesIn(part.bytes, 0, part.bytes.size() - unused) });
  }

  /** False if the volume is not the next one. */
  continueWith({ file, bytes }: ArchiveVolume): boolean {
    const { length, name, done } = this.format === TAR ? continuationOf(bytes) : { length: 0 };
    const size = this.bytes.size();
    const part = { file, bytes: bytesIn(bytes, length, bytes.size() - length), skipped: length };
    const longer = joined([this.bytes, part.bytes]);
    const isInside = this.last !== undefined && this.next > size;
    // GNU tar also names a file where a volume has ended inside the headers of the next one.
    const fits = name === undefined || !isInside
      ? this.next + BLOCK > longer.size() && isInside || this.format.recordAt(longer, this.next) !== undefined
      : this.last?.name.startsWith(name) && done === size - this.last.offset;
    if (fits && !this.hasEnded) this.add(part);
    return this.parts.at(-1)?.file === file;
  }

  /** With the offsets of members counted from `base`, and those of faults in their own volumes. */
  *findings(base: number): Generator<Scanned> {
    for (const finding of scanArchive(this.bytes, this.format)) {
      if (finding.kind === "member") {
        const { offset, extents } = finding.member;
        const moved = extents?.map((extent) => ({ ...extent, offset: base + extent.offset }));
        yield { kind: "member", member: { ...finding.member, offset: base + offset, extents: moved } };
      } else yield finding.kind === "end" ? finding : { ...finding, ...this.placeOf(finding.offset) };
    }
  }

  private placeOf(offset: number): { file?: string; offset: number } {
    for (const part of this.parts) {
      if (offset < part.bytes.size() || part === this.parts.at(-1)) {
        return { file: part.file, offset: offset + part.skipped };
      }
      offset -= part.bytes.size();
    }
    return { offset };
  }
}

function pieceOf({ piece = "" }: Member): { number: number; total: number } | undefined {
  const [, number, total] = /^piece-(\d+)-of-(\d+)$/.exec(piece) ?? [];
  return number ? { number: Number(number), total: Number(total) } : undefined;
}

function wholeOf(pieces: readonly Member[]): Member | undefined {
  const [first] = pieces;
  let size = 0;
  const extents = pieces.map((piece) => ({
    position: (size += piece.size) - piece.size,
    offset: piece.offset,
    size: piece.size,
  }));
  const isInOrder = pieces.every((piece, index) => pieceOf(piece)?.number === index + 1 && piece.name === first?.name);
  return first && isInOrder && size === first.wholeSize ? { ...first, size, extents, piece: undefined } : undefined;
}

/** SCO's tar gives each piece of a file a header of its own. Pieces that make no whole stay as they are. */
function* withPiecesJoined(findings: Iterable<Scanned>, fileAt: (offset: number) => string): Generator<Scanned> {
  let open: Member[] = [];
  const asTheyAre = (): Scanned[] => open.splice(0).map((member) => ({ kind: "member", member }));
  for (const finding of findings) {
    const piece = finding.kind === "member" ? pieceOf(finding.member) : undefined;
    if (finding.kind !== "member" || !piece) {
      if (finding.kind === "member") yield* asTheyAre();
      yield finding;
      continue;
    }
    const { member } = finding;
    if (piece.number === 1) yield* asTheyAre();
    const due = open.length + 1;
    if (piece.number !== due) {
      const cause = `it has piece ${piece.number} of ${
        quoted(member.name)
      }, where piece ${due} is due; a volume is missing or out of order`;
      yield { kind: "gap", file: fileAt(member.offset), offset: 0, cause };
    }
    const whole = open.push(member) === piece.total ? wholeOf(open) : undefined;
    if (!whole) continue;
    open = [];
    yield { kind: "member", member: whole };
  }
  yield* asTheyAre();
}

function runsOf(volumes: readonly ArchiveVolume[], format: ArchiveFormat, faults: Scanned[]): Run[] {
  const runs: Run[] = [];
  for (const [index, volume] of volumes.entries()) {
    const { file, bytes } = volume;
    const run = runs.at(-1);
    if (run?.continueWith(volume) || (run?.hasEnded && afterPadding(bytes, 0) === bytes.size())) continue;
    const isStart = archiveFormatOf(bytes) === format && continuationOf(bytes).name === undefined;
    const before = basename(volumes[index - 1]?.file ?? "");
    const what = run ? `this volume does not go on where ${before} ends` : "this is not the first volume";
    if (!isStart || (run && !run.hasEnded)) {
      faults.push({ kind: "gap", file, offset: 0, cause: `${what}; a volume is missing, out of order or damaged` });
    }
    runs.push(new Run(format, volume));
  }
  return runs;
}

/** What formatting leaves on a floppy. */
const FILLERS = [0xf6, 0xe5, 0];
const LONGEST_FILLING = 1 << 21;
const KIB = 1024;

function sizeWithoutFiller(bytes: Bytes): number {
  const [last] = bytes.readAt(Math.max(0, bytes.size() - 1), 1);
  return sizeWithout(bytes, FILLERS.find((byte) => byte === last), LONGEST_FILLING);
}

/** `cpio -K` writes the same number of KiB to each floppy, and an image has the unused rest of the floppy too. */
function withoutFiller(volumes: readonly ArchiveVolume[]): ArchiveVolume[] {
  const full = volumes.slice(0, -1);
  const used = KIB * Math.ceil(Math.max(...full.map(({ bytes }) => sizeWithoutFiller(bytes))) / KIB);
  const cut = full.map(({ file, bytes }) => ({ file, bytes: bytesIn(bytes, 0, Math.min(used, bytes.size())) }));
  return [...cut, ...volumes.slice(-1)];
}

/** The filler is taken off only if the volumes fit together without it, and do not with it. */
function bestRuns(volumes: readonly ArchiveVolume[], format: ArchiveFormat): { runs: Run[]; faults: Scanned[] } {
  const faults: Scanned[] = [];
  const runs = runsOf(volumes, format, faults);
  if (faults.length === 0) return { runs, faults };
  const others: Scanned[] = [];
  const trimmed = runsOf(withoutFiller(volumes), format, others);
  return others.length === 0 ? { runs: trimmed, faults: others } : { runs, faults };
}

export function readVolumes(volumes: readonly ArchiveVolume[], format: ArchiveFormat): ReadArchive {
  const { runs, faults } = bestRuns(volumes, format);
  const parts = runs.flatMap((run) => run.parts);
  let size = 0;
  const ends = parts.map(({ file, bytes }) => ({ file, end: size += bytes.size() }));
  function* findings(): Generator<Scanned> {
    yield* faults;
    let base = 0;
    for (const run of runs) {
      yield* run.findings(base);
      base += run.bytes.size();
    }
  }
  const fileAt = (offset: number): string => ends.find(({ end }) => offset < end)?.file ?? "";
  const bytes = joined(parts.map((part) => part.bytes));
  return readArchive(bytes, volumes[0]?.file ?? "", format, withPiecesJoined(findings(), fileAt));
}
