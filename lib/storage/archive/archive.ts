// An archive as a source: its headers are read once, and a file's content when it is asked for.
import { asWarning, diagnose, type Diagnostic, isError, quoted } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { asLatin1, nameBytes } from "../../text/names.ts";
import { type Bytes, damage, type Source, sourceOf } from "../source.ts";
import { CPIO, isCpioHeader } from "./cpio.ts";
import type { Archive, Held } from "./held.ts";
import type { ArchiveFormat, Member } from "./member.ts";
import { scanArchive, type Scanned } from "./scan.ts";
import { findRecord } from "./search.ts";
import { BLOCK, isTarHeader, TAR } from "./tar.ts";
import { MemberTree } from "./tree.ts";

/** By its first header. */
export function archiveFormatOf(bytes: Bytes): ArchiveFormat | undefined {
  const start = bytes.readAt(0, BLOCK);
  if (isTarHeader(start)) return TAR;
  return isCpioHeader(start) ? CPIO : undefined;
}

/** How far a file of no known kind is searched for a header. */
const SEARCHED_BYTES = 1 << 28;

/** For an archive whose start is lost: the format of the first header that can be found. */
export function searchForFormat(bytes: Bytes): ArchiveFormat | undefined {
  const limit = Math.min(bytes.size(), SEARCHED_BYTES);
  const tar = findRecord(bytes, TAR, 0, limit);
  const cpio = findRecord(bytes, CPIO, 0, tar?.start ?? limit);
  // One cpio header may be chance, but not one that leads to another.
  const isCpio = cpio && (cpio.isEnd || CPIO.recordAt(bytes, cpio.next));
  return isCpio ? CPIO : tar && TAR;
}

/** What a fingerprint has of a symbolic link, besides its target. */
type LinkDetails = (link: Held) => [size: number, modified: number | undefined];

/** tar gives a link no size and cpio that of its target, and few programs restore its time. */
const NO_DETAILS: LinkDetails = () => [0, 0];

function* describe(node: Held, path: string, detailsOf: LinkDetails): Generator<string> {
  if (node.kind !== "directory") {
    const details = node.kind === "link" ? detailsOf(node) : [node.storedSize, node.modified];
    yield `${JSON.stringify([path, ...details, node.linkTarget()])}\n`;
  }
  for (const name of [...node.children().keys()].sort()) {
    yield* describe(node.below?.get(name) as Held, `${path}/${name}`, detailsOf);
  }
}

/** The archive as the release 3a4d0eb read it: up to the first gap or end mark, and with names in Latin-1. */
function earlierReadings(archive: Archive, format: ArchiveFormat): Source[] {
  const tree = new MemberTree(archive);
  const linkSizes = new Map<string, number>();
  for (const finding of scanArchive(archive.bytes, format)) {
    if (finding.kind !== "member") break;
    const { name, target, sameAs } = finding.member;
    if (target !== undefined) linkSizes.set(asLatin1(target), nameBytes(target).length);
    tree.add({
      ...finding.member,
      name: asLatin1(name),
      target: target && asLatin1(target),
      sameAs: sameAs && asLatin1(sameAs),
      isPacked: false,
    });
  }
  const { node } = tree.root();
  const asTar: LinkDetails = (link) => [0, link.modified];
  const asCpio: LinkDetails = (link) => [linkSizes.get(link.linkTarget()) ?? 0, link.modified];
  return [asTar, asCpio].map((detailsOf) => sourceOf(node, () => describe(node, "", detailsOf)));
}

const OTHER_PACKINGS: Readonly<Record<string, string>> = { "1fa0": "Z", "1f1e": "z" };

/** A member whose content is not the file that it names gets a name that says so, and a fault. */
function truthfullyNamed({ bytes }: Archive, member: Member): { member: Member; fault?: string } {
  const { name, piece, isPacked, offset, size } = member;
  const renamed = (suffix: string, what: string): { member: Member; fault: string } => ({
    member: { ...member, name: `${name}.${suffix}`, isPacked: false },
    fault: `${quoted(name)} ${what}; it appears as ${quoted(`${name}.${suffix}`)}`,
  });
  if (piece) return renamed(piece, "is split over several volumes, and this is only one piece");
  if (!isPacked) return { member };
  // Where the mark is only garbage, the content has no such magic, or the name says that it is meant to be packed.
  const magic = size < 3 || /\.[zZ]$/.test(name) ? "" : bytes.readAt(offset, 2).toHex();
  const suffix = OTHER_PACKINGS[magic];
  if (suffix) return renamed(suffix, "is packed in a way that gunzip undoes");
  return { member: { ...member, isPacked: magic === "1f9d" } };
}

function isTooDeep(name: string): boolean {
  return name.length >= LIMITS.memberDepth && name.split("/").length > LIMITS.memberDepth;
}

export interface ReadArchive {
  readonly source: Source;
  /** Each error names a place where something is lost. The source has all the rest. */
  readonly diagnostics: readonly Diagnostic[];
}

/** `findings` are for a file that has more in it than one archive. */
export function readArchive(
  bytes: Bytes,
  file: string,
  format: ArchiveFormat,
  findings: Iterable<Scanned> = scanArchive(bytes, format),
): ReadArchive {
  const archive = { bytes, file };
  const tree = new MemberTree(archive);
  const diagnostics: Diagnostic[] = [];
  const faultAt = (offset: number, cause: string): readonly Diagnostic[] => damage(file, offset, cause).diagnostics;
  let count = 0;
  // What follows an end mark may be the rest of an older archive on the same floppy.
  let isPastEnd = false;
  for (const finding of findings) {
    if (finding.kind === "end") isPastEnd = true;
    else if (finding.kind !== "member") {
      const found = damage(finding.file ?? file, finding.offset, finding.cause).diagnostics;
      diagnostics.push(...finding.kind === "gap" ? found : found.map(asWarning));
    } else {
      const { member, fault } = truthfullyNamed(archive, finding.member);
      if (fault) diagnostics.push(...faultAt(member.offset, fault));
      if (++count > LIMITS.members || isTooDeep(member.name)) {
        const limits = `${LIMITS.members} members or ${LIMITS.memberDepth} levels`;
        diagnostics.push(...faultAt(member.offset, `it passes the limit of ${limits}`));
        break;
      }
      collecting(diagnostics, () => tree.add(member, isPastEnd));
    }
  }
  if (diagnostics.some(isError)) tree.distrustEmptyLinks();
  const { node, folder } = tree.root();
  if (folder) {
    diagnostics.push(diagnose("note", `all of it lies in ${quoted(folder)}, which is taken as the root`, { file }));
  }
  const source = sourceOf(node, () => describe(node, "", NO_DETAILS));
  return { source: { ...source, earlierReadings: () => earlierReadings(archive, format) }, diagnostics };
}
