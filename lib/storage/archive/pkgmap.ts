// Compares the files of a package of pkgadd with the sizes and sums in its pkgmap.
import { concatenate, fromCodeUnits } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { join } from "../../text/paths.ts";
import { bytesOf } from "../source.ts";
import { uncompress } from "./lzw.ts";

/** What `sum -s` prints first. */
export function systemVSum(bytes: Uint8Array): number {
  let total = 0;
  for (let index = 0; index < bytes.length; index++) total += bytes[index] as number;
  const fold = (sum: number): number => (sum & 0xffff) + (sum >>> 16);
  return fold(fold(total >>> 0));
}

/** A package may have each of its files packed with compress. Any other file comes back as it is. */
export function uncompressed(file: string, bytes: Uint8Array): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x9d) return bytes;
  const pieces: Uint8Array[] = [];
  let size = 0;
  for (const piece of uncompress(bytesOf(bytes), file)) {
    if ((size += piece.length) > LIMITS.fileBytes) {
      throw new Refusal("unpacks to more than a driver could be", { file });
    }
    pieces.push(piece);
  }
  return concatenate(pieces);
}

interface Listed {
  readonly line: number;
  /** Where in the package it may lie. */
  readonly places: readonly string[];
  readonly size: number;
  readonly sum: number;
}

function listedIn(pkgmap: Uint8Array): Listed[] {
  return fromCodeUnits(pkgmap).split("\n").flatMap((text, index) => {
    const all = wordsOf(text);
    const hasPart = /^\d+$/.test(all[0] ?? "");
    const [type, ...fields] = all.slice(hasPart ? 1 : 0);
    const listed = (places: string[], at: number): Listed[] =>
      /^\d+ \d+$/.test(fields.slice(at, at + 2).join(" "))
        ? [{ line: index + 1, places, size: Number(fields[at]), sum: Number(fields[at + 1]) }]
        : [];
    if (type === "i") return listed([fields[0] === "pkginfo" ? "pkginfo" : `install/${fields[0]}`], 1);
    const path = fields[1]?.replace(/=.*/, "").replaceAll("'", "");
    if (!/^[fev]$/.test(type ?? "") || path === undefined) return [];
    // A path that starts with a variable may lie in either.
    const tops = path.startsWith("/") ? ["root"] : ["reloc", "root"];
    const folders = tops.flatMap((top) => [top, `${top}.${hasPart ? all[0] : 1}`]);
    return listed(folders.map((folder) => join(folder, path)), 5);
  });
}

/** `read` takes a path in the package, and `name` gives what messages call it. */
export function packageFaults(
  read: (path: string) => Uint8Array | undefined,
  name: (path: string) => string,
): Diagnostic[] {
  return listedIn(read("pkgmap") ?? new Uint8Array()).flatMap(({ line, places, size, sum }) => {
    const stored = places.flatMap((path) => [path, `${path}.Z`]).values()
      .map((path) => ({ path, bytes: read(path) })).find(({ bytes }) => bytes);
    // An empty file may be left out.
    if (!stored?.bytes) {
      return size === 0 ? [] : diagnose("error", `the package lacks ${places[0]}`, { file: name("pkgmap"), line });
    }
    const { path, bytes } = stored;
    const fits = (form?: Uint8Array): boolean => form?.length === size && systemVSum(form) === sum;
    if (fits(bytes) || fits(unlessRefused(() => uncompressed(path, bytes)))) return [];
    const found = `has ${bytes.length} bytes and the sum ${systemVSum(bytes)}`;
    return diagnose("error", `${found}, but pkgmap says ${size} and ${sum}; the package is damaged`, {
      file: name(path),
    });
  });
}
