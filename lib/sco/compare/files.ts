// How the files of two roots differ, by their public paths.
import type { FileEdit } from "../../change/plan.ts";
import { STATE_PATH } from "../../change/target.ts";
import { confine } from "../../storage/confine.ts";
import type { Readable } from "../../storage/copy_out.ts";
import { PIECE } from "../../storage/source.ts";
import type { Entry, Status } from "../../storage/volume.ts";
import { sameBytes } from "../../text/bytes.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { attempt, collecting, Refusal, unlessRefused } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { dirname, join } from "../../text/paths.ts";
import { isStored } from "../public_paths.ts";

interface Found {
  readonly root: Readable;
  readonly real: string;
  readonly status: Status;
}

export interface FileDifference {
  readonly path: string;
  readonly action: "create" | "delete" | "modify";
  /** What differs besides the content. */
  readonly remark?: string;
  /** With the content of both sides. Absent if the content is the same, or is too large to be shown. */
  edit(): FileEdit | undefined;
}

const LARGEST_SHOWN = 1 << 20;

function trying<T>(faults: Diagnostic[], path: string, action: () => T): T | undefined {
  const own: Diagnostic[] = [];
  const value = collecting(own, () => attempt("read it", path, action));
  faults.push(...own.map(({ message }) => diagnose("error", `not compared: ${message}`, { file: `/${path}` })));
  return value;
}

/**
 * All but the directories. A link into the store stands for the file that it leads to, which then has no other name.
 */
function filesOf(root: Readable, faults: Diagnostic[]): Map<string, Found> {
  const files = new Map<string, Found>();
  const published = new Set<string>();
  let count = 0;
  const visit = (path: string, own: string, depth: number): void => {
    if (depth > LIMITS.memberDepth || ++count > 2 * LIMITS.members) throw new Refusal("its directories have no end");
    const isLink = root.stat(own)?.kind === "link";
    const target = isLink && !isStored(own) ? unlessRefused(() => confine(root, own, true)) : undefined;
    const real = target !== undefined && isStored(target) && root.stat(target) ? target : own;
    const status = root.stat(real);
    if (real !== path) published.add(real);
    if (status?.kind !== "directory") return void (status && files.set(path, { root, real, status }));
    for (const { name } of path === STATE_PATH || count > 2 * LIMITS.members ? [] : [...root.list(real)]) {
      trying(faults, join(path, name), () => visit(join(path, name), join(real, name), depth + 1));
    }
  };
  visit("", "", 0);
  for (const path of published) files.delete(path);
  return files;
}

function sameContent(a: Found, b: Found): boolean {
  const { kind, size } = a.status;
  if (kind !== b.status.kind) return false;
  if (kind === "link") return a.root.readLink(a.real) === b.root.readLink(b.real);
  if (kind !== "file") {
    return !a.status.device || !b.status.device || JSON.stringify(a.status.device) === JSON.stringify(b.status.device);
  }
  if (size !== b.status.size) return false;
  using one = a.root.open(a.real, false);
  using other = b.root.open(b.real, false);
  for (let at = 0; at < size; at += PIECE) {
    const length = Math.min(PIECE, size - at);
    if (!sameBytes(one.readAt(at, length), other.readAt(at, length))) return false;
  }
  return true;
}

function entryOf(found: Found | undefined): Entry | null | undefined {
  if (!found) return null;
  const { root, real, status: { kind, size } } = found;
  if (kind === "link") return { kind, target: root.readLink(real) };
  if (kind !== "file" || size > LARGEST_SHOWN) return undefined;
  using file = root.open(real, false);
  return { kind, bytes: file.readAt(0, size) };
}

function differenceOf(path: string, a: Found | undefined, b: Found | undefined): FileDifference | undefined {
  const isSame = a !== undefined && b !== undefined && sameContent(a, b);
  const [was, is] = [a, b].map((found) => found?.status.kind === "file" ? found.status.mode?.toString(8) : undefined);
  const remark = was && is && was !== is ? `mode ${was} -> ${is}` : undefined;
  if (isSame && !remark) return undefined;
  const edit = (): FileEdit | undefined => {
    const [before, after] = isSame ? [] : [a, b].map((found) => unlessRefused(() => entryOf(found)));
    return before === undefined || after === undefined ? undefined : { area: "root", path, before, after };
  };
  return { path, action: !a ? "create" : !b ? "delete" : "modify", remark, edit };
}

/** Owners and times are not compared, since a copy often loses them. What cannot be read goes to `faults`. */
export function compareFiles(from: Readable, to: Readable, faults: Diagnostic[]): FileDifference[] {
  const before = filesOf(from, faults);
  const after = filesOf(to, faults);
  // What lies in a directory that cannot be read is not known to be absent.
  const unread = new Set(faults.map(({ file }) => file));
  const isUnread = (path: string): boolean => path !== "" && (unread.has(`/${path}`) || isUnread(dirname(path)));
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => !isUnread(path)).sort()
    .flatMap((path) => trying(faults, path, () => differenceOf(path, before.get(path), after.get(path))) ?? []);
}
