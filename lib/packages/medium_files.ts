// The files on a medium of any kind, with those of the archives that it holds in turn.
import { Files } from "../change/files.ts";
import { targetAt } from "../change/target.ts";
import { archiveFormatOf } from "../storage/archive/archive.ts";
import { isDatastream } from "../storage/archive/datastream.ts";
import { readLayout } from "../storage/disk/layout.ts";
import { readNamedFile, realPath, statusOf } from "../storage/host_files.ts";
import { openSource } from "../storage/open_source.ts";
import { bytesOf, type Source } from "../storage/source.ts";
import { wrapperOf } from "../storage/wrappers.ts";
import { concatenate } from "../text/bytes.ts";
import { isError } from "../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, join } from "../text/paths.ts";

export interface MediumFile {
  readonly mode?: number;
  /** Of a symbolic link, which has no content. */
  readonly target?: string;
  read(): Uint8Array;
}

/** By their paths on the medium. An archive among them is a folder of its name. */
export type MediumFiles = ReadonlyMap<string, MediumFile>;

const MOST_WRAPPERS = 4;
const DEEPEST_ARCHIVE = 2;

async function unwrapped(bytes: Uint8Array, file: string, depth = 0): Promise<Uint8Array> {
  const wrapper = depth < MOST_WRAPPERS ? wrapperOf(bytesOf(bytes)) : undefined;
  if (!wrapper) return bytes;
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of wrapper.unwrap(bytesOf(bytes), file)) {
    if ((size += piece.length) > LIMITS.unpackedBytes) {
      throw new Refusal("unpacks to more than a driver's medium could be", { file });
    }
    pieces.push(piece);
  }
  return await unwrapped(concatenate(pieces), file, depth + 1);
}

function filesOfSource(source: Source, file: string): Map<string, MediumFile> {
  const files = new Map<string, MediumFile>();
  const visit = (path: string, depth: number): void => {
    const { kind, mode } = source.stat(path) ?? {};
    if (depth > LIMITS.nesting || files.size > LIMITS.files) {
      throw new Refusal(`holds more than the limit of ${LIMITS.nesting} levels or ${LIMITS.files} files`, { file });
    }
    const read = (): Uint8Array => {
      const bytes = kind === "file" ? source.read(path, LIMITS.fileBytes) : undefined;
      if (!bytes) {
        throw new Refusal(kind === "file" ? "is too large" : "is a symbolic link", { file: join(file, path) });
      }
      return bytes;
    };
    if (kind === "directory") { for (const { name } of source.list(path)) visit(join(path, name), depth + 1); }
    else if (kind === "file" || kind === "link") {
      files.set(path, { mode, read, target: kind === "link" ? source.readLink(path) : undefined });
    }
  };
  visit("", 0);
  return files;
}

/** A driver is not installed from a medium that has lost anything. */
function filesOfContent(bytes: Uint8Array, file: string): Map<string, MediumFile> {
  const { source, diagnostics } = openSource({ bytes: bytesOf(bytes), faults: [] }, file);
  if (diagnostics.some(isError)) throw new Refusal(diagnostics);
  return filesOfSource(source, file);
}

function filesOfDirectory(directory: string): Map<string, MediumFile> {
  const host = new Files(targetAt("/", { stateDirectory: "/" }), "outside");
  return new Map(
    host.walk(directory, (name) => name === ".git").map((path): [string, MediumFile] => {
      const entry = host.kind(path, false) === "link" ? host.entry(path, false) : undefined;
      const file = { mode: statusOf(path)?.mode, read: () => readNamedFile(path) };
      return [path.slice(directory.length).replace(/^\//, ""), {
        ...file,
        target: entry?.kind === "link" ? entry.target : undefined,
      }];
    }),
  );
}

function isContainer(content: Uint8Array, file: string): boolean {
  const bytes = bytesOf(content);
  if (isDatastream(bytes) || archiveFormatOf(bytes)) return true;
  return unlessRefused(() => readLayout(bytes, file))?.areas.values().some(({ fileSystem }) => fileSystem?.open) ??
    false;
}

/** Archives are looked into only where no driver lies in the open, as in a folder of VOL files. */
async function withInnerFiles(files: MediumFiles, file: string, depth: number): Promise<MediumFiles> {
  const hasDriver = files.keys().some((path) => /^master(\.z)?$/i.test(basename(path)));
  if (hasDriver || depth === DEEPEST_ARCHIVE) return files;
  const all = new Map<string, MediumFile>();
  for (const [path, own] of files) {
    const name = join(file, path);
    const content = await unwrapped(unlessRefused(own.read) ?? new Uint8Array(), name).catch(() => new Uint8Array());
    const inner = isContainer(content, name)
      ? await withInnerFiles(filesOfContent(content, name), name, depth + 1)
      : undefined;
    // The volumes of custom are parts of one tree.
    const folder = /^VOL\.\d+\.\d+$/i.test(basename(path)) ? path.slice(0, -basename(path).length) : path;
    if (inner) { for (const [innerPath, innerFile] of inner) all.set(join(folder, innerPath), innerFile); }
    else all.set(path, own);
  }
  return all;
}

export async function readMediumFiles(name: string): Promise<MediumFiles> {
  const real = realPath(name, "open it");
  const isDirectory = statusOf(real)?.kind === "directory";
  const files = isDirectory ? filesOfDirectory(real) : filesOfContent(await unwrapped(readNamedFile(name), name), name);
  return await withInnerFiles(files, name, 0);
}
