// Goes through an archive from its first byte to its last, and reports each whole member and each gap between them.
import { quoted } from "../../text/diagnostic.ts";
import { type Bytes, windowed } from "../source.ts";
import { type ArchiveFormat, type ArchiveRecord, type Member, roundedUp } from "./member.ts";
import { afterPadding, afterStaleBuffer, findRecord, recordInside } from "./search.ts";
import { BLOCK, TAR } from "./tar.ts";

export type Scanned =
  | { readonly kind: "member"; readonly member: Member }
  /** Members may be lost at a gap. An oddity costs none. */
  | { readonly kind: "gap" | "oddity"; readonly offset: number; readonly cause: string; readonly file?: string }
  | { readonly kind: "end" };

const TRUNCATED = "it is truncated, or goes on in another volume";
/** What tar pads an archive to, unless it is told otherwise. */
const USUAL_RECORD = 20 * BLOCK;
/** A member of more bytes is not searched on suspicion alone. */
const LARGEST_SUSPECT = 1 << 26;
const SEARCHED_TAIL = 1 << 14;

function gap(offset: number, cause: string): Scanned {
  return { kind: "gap", offset, cause };
}

function endsInZero(bytes: Bytes, { offset, size }: Member): boolean {
  return size > 0 && bytes.readAt(offset + size - 1, 1)[0] === 0;
}

/** Only a checksum could tell whether damage that starts at a member's end has reached into it. */
function doubtAbout(previous: Member | undefined): string {
  const isUnchecked = previous && previous.size > 0 && previous.sum === undefined;
  return isUnchecked ? `; check the end of ${quoted(previous.name)}, which stands just before it` : "";
}

function missingHeader(
  bytes: Bytes,
  format: ArchiveFormat,
  at: number,
  resumed: ArchiveRecord | undefined,
  previous: Member | undefined,
): Scanned {
  const total = bytes.size();
  if (!resumed && total - at < BLOCK) {
    const doubt = previous && (at !== total || endsInZero(bytes, previous)) ? doubtAbout(previous) : "";
    return gap(total, `the archive ends before its end mark; ${TRUNCATED}${doubt}`);
  }
  const rest = resumed ? `it goes on at byte ${resumed.start}` : "no member follows";
  const cause = `a ${format.name} header should start here, and does not; the archive is damaged, and ${rest}`;
  return gap(at, cause + doubtAbout(previous));
}

/** What follows an end mark: nothing, padding, another archive, or the rest of this one after a wiped stretch. */
function afterEnd(
  bytes: Bytes,
  format: ArchiveFormat,
  mark: ArchiveRecord,
  previous: Member | undefined,
): { finding?: Scanned; resumed?: ArchiveRecord } {
  const total = bytes.size();
  const isPaddedOut = afterPadding(bytes, mark.next) === total;
  const start = isPaddedOut ? total : afterPadding(bytes, afterStaleBuffer(bytes, mark.next));
  const resumed = findRecord(bytes, format, start);
  if (format.name === "cpio") {
    const isSound = !resumed || resumed.start === start;
    return { resumed, finding: isSound ? undefined : missingHeader(bytes, format, start, resumed, undefined) };
  }
  // The end mark of tar is only zeros, and so is what dd leaves of a block that it cannot read.
  if (resumed) {
    const cause = `zeros stand here, and members follow from byte ${resumed.start}; ` +
      "the archive is damaged, or was written after or over another";
    return { resumed, finding: gap(mark.start, cause + doubtAbout(previous)) };
  }
  if (start === total) {
    const isShifted = total % BLOCK !== 0 && previous && endsInZero(bytes, previous) && !bytes.readAt(total - 1, 1)[0];
    const cause = `the archive is no whole number of blocks, so bytes were lost or added${doubtAbout(previous)}`;
    return { finding: isShifted ? gap(mark.start, cause) : undefined };
  }
  const hasLaterMark = !bytes.readAt(total - 2 * BLOCK, 2 * BLOCK).some(Boolean);
  if (hasLaterMark) return { finding: missingHeader(bytes, format, mark.start, undefined, previous) };
  return {
    finding: { kind: "oddity", offset: start, cause: "data follows the end of the archive, and holds no member" },
  };
}

function hasHeaderNearEnd(bytes: Bytes, { offset, size }: Member): boolean {
  const skipped = roundedUp(Math.max(0, size - SEARCHED_TAIL), BLOCK);
  const tail = bytes.readAt(offset + skipped, roundedUp(size, BLOCK) - skipped);
  for (let index = 0; index < tail.length; index += BLOCK) if (TAR.mayStartAt(tail, index)) return true;
  return false;
}

/**
 * A tar member that has lost bytes can still seem to be followed by a record: by a later member's header, or by the
 * zeros at the end. The sign of such a loss is an archive that is no whole number of tape records.
 */
function mayHaveLostBytes(bytes: Bytes, format: ArchiveFormat, member: Member, following?: ArchiveRecord): boolean {
  if (!following) return true;
  if (format !== TAR || bytes.size() % USUAL_RECORD === 0 || member.size > LARGEST_SUSPECT) return false;
  return (following.isEnd && endsInZero(bytes, member)) || hasHeaderNearEnd(bytes, member);
}

export function* scanArchive(archive: Bytes, format: ArchiveFormat): Generator<Scanned> {
  const bytes = windowed(archive);
  const total = bytes.size();
  let at = 0;
  let record = format.recordAt(bytes, at);
  let previous: Member | undefined;
  for (;;) {
    if (!record) {
      // A lost byte of padding puts the next header just before its place.
      const from = previous ? previous.offset + previous.size : at + 1;
      record = findRecord(bytes, format, from);
      yield missingHeader(bytes, format, Math.min(at, record?.start ?? at), record, previous);
      previous = undefined;
      if (!record) return;
    }
    if (record.isEnd) {
      yield { kind: "end" };
      const { finding, resumed } = afterEnd(bytes, format, record, previous);
      if (finding) yield finding;
      if (!resumed) return;
      record = resumed;
      previous = undefined;
      continue;
    }
    const { member, next }: ArchiveRecord = record;
    const following = next < total ? format.recordAt(bytes, next) : undefined;
    const isSuspect = member && mayHaveLostBytes(bytes, format, member, following);
    const inner = isSuspect ? recordInside(bytes, format, member) : undefined;
    if (member && inner) {
      const cause = `${quoted(member.name)} has lost some of its bytes; the archive goes on at byte ${inner.start}`;
      yield gap(member.offset, cause);
      record = inner;
      previous = undefined;
      continue;
    }
    if (member && member.offset + member.size > total) {
      yield gap(total, `the archive ends inside ${quoted(member.name)}; ${TRUNCATED}`);
      return;
    }
    if (member) yield { kind: "member", member };
    previous = member;
    at = next;
    record = following;
  }
}
