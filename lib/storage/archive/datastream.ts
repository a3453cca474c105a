// A datastream of pkgadd: a header, and cpio archives in a row. It appears as its packages' directories.
import { fromCodeUnits } from "../../text/bytes.ts";
import { quoted } from "../../text/diagnostic.ts";
import { join } from "../../text/paths.ts";
import type { Bytes } from "../source.ts";
import { CPIO } from "./cpio.ts";
import type { Scanned } from "./scan.ts";

const START = "# PaCkAgE DaTaStReAm";
const END = "# end of header";
const LONGEST_HEADER = 1 << 16;
const LONGEST_PADDING = 1 << 20;

export function isDatastream(bytes: Bytes): boolean {
  return fromCodeUnits(bytes.readAt(0, START.length)) === START;
}

/** Returns where the archive ends, unless it is damaged. */
function* scanPart(bytes: Bytes, from: number, folder: string): Generator<Scanned, number | undefined> {
  const padding = bytes.readAt(from, LONGEST_PADDING).findIndex(Boolean);
  const what = folder ? `the package ${folder}` : "its list of packages";
  for (let at = padding < 0 ? bytes.size() : from + padding;;) {
    const record = CPIO.recordAt(bytes, at);
    if (record?.isEnd) return record.next;
    const member = record?.member;
    if (!record || !member || member.offset + member.size > bytes.size()) {
      const place = member ? `inside ${quoted(member.name)} of ${what}` : `in ${what}`;
      yield { kind: "gap", offset: at, cause: `the datastream is cut short or damaged ${place}` };
      return undefined;
    }
    // Names that the first archive has too would otherwise pass for hard links to those.
    const identity = member.identity && `${from} ${member.identity}`;
    yield { kind: "member", member: { ...member, identity, name: join(folder, member.name) } };
    at = record.next;
  }
}

export function* scanDatastream(bytes: Bytes): Generator<Scanned> {
  const text = fromCodeUnits(bytes.readAt(0, LONGEST_HEADER));
  const end = text.indexOf(END);
  if (end < 0) {
    yield { kind: "gap", offset: 0, cause: "the header of the datastream has no end" };
    return;
  }
  if (text.startsWith(`${START}\r`)) {
    yield {
      kind: "gap",
      offset: 0,
      cause: "the datastream was copied as text, which has damaged it; copy it in binary mode",
    };
    return;
  }
  const packages = [...text.slice(0, end).matchAll(/^[ \t]*([^\s#/.][^\s/]*)[ \t]+(\d{1,4})[ \t]/gm)];
  const folders = packages.flatMap(([, name = "", parts]) => Array.from({ length: Number(parts) }, () => name));
  let at: number | undefined = end + END.length + 1;
  for (const folder of ["", ...folders]) {
    if (at === undefined) return;
    at = yield* scanPart(bytes, at, folder);
  }
}
