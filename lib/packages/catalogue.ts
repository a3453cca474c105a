// The catalogue: the bcfg and AOF files that have been loaded, and those that were rejected.
import type { Draft } from "../change/draft.ts";
import type { Located } from "../change/plan.ts";
import { isAofPath, parseAof } from "../formats/aof.ts";
import { looksLikeAof } from "../formats/aof_syntax.ts";
import { type Bcfg, listOf, parseBcfg } from "../formats/bcfg.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { collecting, Refusal, unlessRefused } from "../text/errors.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { decodeText } from "../text/text_file.ts";
import { BCFG_DIRECTORIES, LLI_DIRECTORY } from "./directories.ts";
import { type DriverPackage, packageIn } from "./driver_package.ts";

/** One driver for one bus: a bcfg file, an AOF file or, on a host, a module of the running kernel. */
export interface Offer extends Bcfg {
  /** Its path is absolute. */
  readonly file: Located;
  /** For a kernel module, the patterns of modules.alias, which take the place of board IDs. */
  readonly aliases?: readonly string[];
  /** The driver makes no network interface. */
  readonly isBare?: boolean;
  /** It is an AOF file, of OpenServer. */
  readonly isAof?: boolean;
}

export interface Loaded {
  readonly file: Located;
  /** Absent if the file was rejected. */
  readonly offer?: Offer;
  readonly diagnostics: readonly Diagnostic[];
}

export interface Catalogue {
  /** The usable files, by bcfg index. One that is rejected when it is loaded again leaves a gap. */
  readonly offers: ReadonlyMap<number, Offer>;
  readonly rejects: readonly Loaded[];
  /** Every file, with the index that it has or has had. */
  readonly all: ReadonlyMap<string, Loaded & { readonly index?: number }>;
}

export const EMPTY_CATALOGUE: Catalogue = { offers: new Map(), rejects: [], all: new Map() };

const DEFAULT_DIRECTORIES = [...BCFG_DIRECTORIES, LLI_DIRECTORY];

/** The directory of the package that a file belongs to. */
function directoryOf(path: string): string {
  return isAofPath(path) ? dirname(dirname(path)) : dirname(path);
}

export function loadFile(draft: Draft, file: Located): Loaded {
  const diagnostics: Diagnostic[] = [];
  const parsed = collecting(diagnostics, () => {
    const bytes = draft[file.area].read(file.path);
    if (!bytes) {
      throw new Refusal(file.area === "root" && !draft.target.host ? "no such file in the tree" : "no such file", {
        file: file.path,
      });
    }
    const text = decodeText(file.path, bytes);
    const isAof = !/\.bcfg$/i.test(file.path) && (isAofPath(file.path) || looksLikeAof(text));
    return { isAof, ...isAof ? parseAof(text, basename(directoryOf(file.path))) : parseBcfg(text) };
  });
  const offer = parsed?.bcfg && { ...parsed.bcfg, file, isAof: parsed.isAof };
  return { file, offer, diagnostics: parsed?.diagnostics ?? diagnostics };
}

/** A bad file never stops the others. */
export function loadDirectory(draft: Draft, { area, path }: Located): Loaded[] {
  if (draft[area].kind(path) !== "directory") {
    throw new Refusal(draft[area].kind(path) ? "is not a directory" : "no such directory", { file: path });
  }
  // Copies made on a Mac leave a ._NAME beside each file.
  return draft[area].walk(path, (name) => name.startsWith(".")).filter((found) =>
    /\.bcfg$/i.test(found) || isAofPath(found)
  ).map((found) => loadFile(draft, { area, path: found }));
}

export function loadDefaults(draft: Draft): Loaded[] {
  return DEFAULT_DIRECTORIES.filter((path) => draft.root.kind(path) === "directory").flatMap((path) =>
    loadDirectory(draft, { area: "root", path })
  );
}

/** New files get the next indexes, in the order of their paths. One that is loaded again keeps its own. */
export function withLoaded(catalogue: Catalogue, loaded: readonly Loaded[]): Catalogue {
  const all = new Map(catalogue.all);
  let next = [...all.values()].filter(({ index }) => index !== undefined).length;
  const keyOf = ({ file, offer }: Loaded): string => `${file.path}\0${offer?.aliases ? offer.bus : file.area}`;
  const fresh = new Map(loaded.map((item) => [keyOf(item), item]));
  for (const [key, { file, offer, diagnostics }] of [...fresh].sort((a, b) => a[0] < b[0] ? -1 : 1)) {
    all.set(key, { file, offer, diagnostics, index: all.get(key)?.index ?? (offer && next++) });
  }
  const usable: [number, Offer][] = [];
  const rejects: Loaded[] = [];
  for (const item of all.values()) {
    if (item.offer) usable.push([item.index ?? 0, item.offer]);
    else rejects.push(item);
  }
  return { all, offers: new Map(usable.sort((a, b) => a[0] - b[0])), rejects };
}

export function offerAt({ offers }: Catalogue, index: string): Offer {
  const offer = /^\d+$/.test(index) ? offers.get(Number(index)) : undefined;
  if (offer) return offer;
  const last = [...offers.keys()].at(-1);
  if (Number(index) >= 0 && Number(index) < (last ?? 0)) {
    throw new Refusal(`the bcfg file that had the index ${index} is now rejected; showrejects says why`);
  }
  const hint = offers.values().some(({ driver }) => driver === index)
    ? `; showindex ${index} gives the index of that driver`
    : "";
  throw new Refusal(
    `there is no bcfg index ${index}; ${
      last === undefined ? "no bcfg file is loaded" : `they run from 0 to ${last}`
    }${hint}`,
  );
}

export function packageOf(draft: Draft, { file }: Offer): DriverPackage {
  return packageIn(draft[file.area], directoryOf(file.path));
}

/** A file of the package that a bcfg file belongs to. */
export function besideBcfg({ file }: Offer, name: string): Located {
  return { area: file.area, path: join(directoryOf(file.path), name) };
}

/** What an installation copies: the three files that every package has, and whatever else FILES names. */
export function packageFiles(offer: Offer): string[] {
  return [...new Set(["Driver.o", "Master", "System", ...offer.isAof ? ["lkcfg"] : listOf(offer, "FILES")])];
}

/** An error for each file that the package lacks. A bcfg file with none of them beside it is only a draft of one. */
export function missingFiles(draft: Draft, offer: Offer): Diagnostic[] {
  const files = draft[offer.file.area];
  const isThere = (name: string): boolean => unlessRefused(() => files.kind(besideBcfg(offer, name).path)) === "file";
  const wanted = packageFiles(offer);
  const present = files.list(directoryOf(offer.file.path));
  const missing = wanted.filter((name) => !isThere(name));
  const place = { file: offer.file.path, line: offer.variables.get("FILES")?.line };
  const miscased = (name: string): string | undefined =>
    present.find((other) => other !== name && other.toLowerCase() === name.toLowerCase());
  if (missing.length === wanted.length && !missing.some(miscased)) {
    return [diagnose("warning", `the package's files are all missing beside it: ${missing.join(", ")}`, place)];
  }
  return missing.map((name) =>
    diagnose(
      "error",
      `the package's file ${name} is missing${miscased(name) ? `; rename ${miscased(name)}` : ""}`,
      place,
    )
  );
}

/** What installs an OpenServer driver. It takes the driver's own script, which drvkit never runs. */
export function netconfigAdvice({ driver, name }: Pick<Offer, "driver" | "name">): string {
  return `run netconfig on the target and add "${name}", which runs the lkcfg script of ${driver} and relinks`;
}
