// `drvkit ls` and `drvkit cat`.
import { committedRoot } from "../lib/change/committed.ts";
import { confine } from "../lib/storage/confine.ts";
import type { Readable } from "../lib/storage/copy_out.ts";
import { pathsElsewhere } from "../lib/storage/disk/elsewhere.ts";
import { requireRegular, tooLarge } from "../lib/storage/entries.ts";
import { expandGlob } from "../lib/storage/globs.ts";
import { piecesIn } from "../lib/storage/source.ts";
import type { Status } from "../lib/storage/volume.ts";
import { fromUtf8 } from "../lib/text/bytes.ts";
import { diagnose, type Diagnostic, isError } from "../lib/text/diagnostic.ts";
import { attempt, collecting, Refusal, unlessRefused, UsageError } from "../lib/text/errors.ts";
import { LIMITS } from "../lib/text/limits.ts";
import { join } from "../lib/text/paths.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { openAsItIs } from "./cli/targets.ts";

/** What goes wrong with one path is reported, and holds up no other. */
type Trying = <T>(path: string, action: () => T) => T | undefined;

async function looking(
  context: Context,
  patterns: readonly string[],
  look: (root: Readable, paths: string[], trying: Trying) => Report,
): Promise<Report> {
  if (context.root === undefined) throw new UsageError("--root is needed, to name the system to look into");
  const { target, diagnostics, disk } = await openAsItIs(context);
  const faults: Diagnostic[] = [];
  const trying: Trying = (path, action) => {
    const own: Diagnostic[] = [];
    const value = collecting(own, () => attempt("read it", path, action));
    faults.push(...own.map(({ message }) => diagnose("error", message, { file: join("/", path) })));
    return value;
  };
  const report = await read(context, target, () => {
    const root = committedRoot(target);
    const paths = patterns.flatMap((pattern) => expandGlob(root, pattern));
    faults.push(...pathsElsewhere(target.volumes.root, target.root, disk, paths).filter(isError));
    return look(root, paths, trying);
  });
  const all = [...diagnostics, ...faults];
  tell(context, all);
  return { ...report, status: all.some(isError) ? 1 : 0 };
}

function statusAt(root: Readable, real: string): Status {
  const status = root.stat(real);
  if (!status) throw new Refusal("there is no such file");
  return status;
}

interface Item {
  /** As it is printed. */
  readonly name: string;
  readonly path: string;
  readonly status: Status;
  readonly target?: string;
}

const KIND_LETTERS = { file: "-", directory: "d", link: "l", FIFO: "p", socket: "s", "device node": "c" };

function modeText({ kind, mode = 0o777, device }: Status): string {
  const triple = (shift: number, special: number, letters: string): string => {
    const bits = mode >> shift;
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (mode & special ? letters : "-x")[bits & 1];
  };
  return (device?.isBlock ? "b" : KIND_LETTERS[kind]) + triple(6, 0o4000, "Ss") + triple(3, 0o2000, "Ss") +
    triple(0, 0o1000, "Tt");
}

/** Times are in UTC, and owners are numbers, since the names of this host would be wrong. */
function longLine({ name, status, target }: Item): string {
  const { uid = 0, gid = 0, size, device, modified } = status;
  const time = modified === undefined ? undefined : new Date(modified * 1000).toJSON()?.slice(0, 16).replace("T", " ");
  const amount = device ? `${device.major}, ${device.minor}` : String(size);
  const fields = [
    modeText(status),
    String(uid).padStart(5),
    String(gid).padStart(5),
    amount.padStart(10),
    (time ?? "-").padEnd(16),
  ];
  return `${fields.join(" ")} ${name}${target === undefined ? "" : ` -> ${target}`}`;
}

function itemData({ path, target, status: { kind, size, mode, uid, gid, modified, device } }: Item): object {
  return { path: join("/", path), kind, size, mode: mode?.toString(8), uid, gid, modified, target, device };
}

export function ls(context: Context, args: Arguments): Promise<Report> {
  const isLong = given(args, "-l");
  const isRecursive = given(args, "-R");
  return looking(context, args.operands.length > 0 ? args.operands : ["/"], (root, paths, trying) => {
    const itemAt = (name: string, path: string, real: string): Item => {
      const status = statusAt(root, real);
      return { name, path, status, target: status.kind === "link" ? root.readLink(real) : undefined };
    };
    const groups: { heading?: string; items: Item[] }[] = [{ items: [] }];
    const seen = new Set<number>();
    const list = (path: string, real: string, depth: number): void => {
      const { inode } = statusAt(root, real);
      if (depth > LIMITS.memberDepth || (depth > 0 && seen.has(inode ?? NaN))) {
        throw new Refusal("this directory is part of a loop, or has another name too");
      }
      if (inode !== undefined) seen.add(inode);
      const names = [...root.list(real)].map(({ name }) => name).sort();
      const items = names.flatMap((name) =>
        trying(join(path, name), () => itemAt(name, join(path, name), join(real, name))) ?? []
      );
      groups.push({ heading: isRecursive || paths.length > 1 ? `${path}:` : undefined, items });
      for (const item of isRecursive ? items.filter(({ status }) => status.kind === "directory") : []) {
        trying(item.path, () => list(item.path, join(real, item.name), depth + 1));
      }
    };
    for (const path of paths) {
      seen.clear();
      trying(path, () => {
        // As with ls, -l shows a link itself, unless a slash follows its name.
        const followed = isLong && !path.endsWith("/") ? undefined : unlessRefused(() => confine(root, path, true));
        const real = followed !== undefined && root.stat(followed) ? followed : confine(root, path);
        if (statusAt(root, real).kind === "directory") list(path, real, 0);
        else groups[0]?.items.push(itemAt(path, path, real));
      });
    }
    if (context.json) return { data: { entries: groups.flatMap(({ items }) => items.map(itemData)) } };
    const shown = groups.filter(({ heading, items }) => heading !== undefined || items.length > 0);
    return {
      lines: shown.flatMap(({ heading, items }, index) => [
        ...index > 0 ? [""] : [],
        ...heading === undefined ? [] : [heading],
        ...items.map((item) => isLong ? longLine(item) : item.name),
      ]),
    };
  });
}

export function cat(context: Context, { operands }: Arguments): Promise<Report> {
  return looking(context, operands, (root, paths, trying) => {
    const files = paths.flatMap((path) =>
      trying(path, () => {
        const real = confine(root, path, true);
        const { kind, size } = statusAt(root, real);
        requireRegular(kind, path);
        using file = root.open(real, false);
        if (context.json && size > LIMITS.fileBytes) throw tooLarge(path, LIMITS.fileBytes);
        // Even an empty file is read, since that may show that it is lost.
        const whole = context.json || size === 0 ? file.readAt(0, size) : undefined;
        for (const piece of whole ? [] : piecesIn(file)) context.io.out.write(piece);
        const text = whole && !whole.includes(0) ? fromUtf8(whole) : undefined;
        return { path: join("/", path), size, text, base64: text === undefined ? whole?.toBase64() : undefined };
      }) ?? []
    );
    return { data: { files } };
  });
}
