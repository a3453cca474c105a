// The packages and drivers on a medium, in whichever form they ship. Any folder with a Master and a System is a driver.
import { MDEVICE } from "../formats/mdevice.ts";
import { isSvr5 } from "../formats/sdevice.ts";
import { parseSvr5Master } from "../formats/svr5_master.ts";
import { parseTable } from "../formats/table.ts";
import { versionOf } from "../objects/version.ts";
import { packageFaults, uncompressed } from "../storage/archive/pkgmap.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { basename, dirname, join, within } from "../text/paths.ts";
import { decodeText, plainText } from "../text/text_file.ts";
import { type KitFormat, usualName } from "./components.ts";
import type { DriverPackage } from "./driver_package.ts";
import { type MediumFile, type MediumFiles, readMediumFiles } from "./medium_files.ts";

export interface MediumDriver {
  /** By its Master. */
  readonly name: string;
  readonly format: KitFormat;
  readonly version?: string;
  /** On the medium. */
  readonly path: string;
  readonly files: DriverPackage;
}

export interface MediumPackage {
  readonly name: string;
  readonly kind: "boot-time driver" | "pkgadd" | "custom" | "loose files";
  readonly drivers: readonly MediumDriver[];
  /** What its own installer would run. */
  readonly scripts: readonly { readonly path: string; readonly text: string }[];
  /** What is to be laid over the root, by its path there. */
  readonly tree: ReadonlyMap<string, MediumFile>;
  /** Its further files, which only its own installer places. */
  readonly others: readonly string[];
}

export interface Medium {
  readonly name: string;
  readonly files: MediumFiles;
  readonly packages: readonly MediumPackage[];
}

/** The files of a medium, and what is asked of them again and again. */
class Contents {
  readonly folders: ReadonlyMap<string, readonly string[]>;

  constructor(readonly name: string, readonly files: MediumFiles) {
    this.folders = Map.groupBy(files.keys(), dirname);
  }

  below(folder: string): string[] {
    return [...this.files.keys()].filter((path) => folder === "" || within(folder, path) !== undefined).sort();
  }

  read(path: string): Uint8Array | undefined {
    const bytes = this.files.get(path)?.read();
    return bytes && uncompressed(join(this.name, path), bytes);
  }

  text(path: string): string {
    return plainText(decodeText(join(this.name, path), this.read(path) ?? new Uint8Array()));
  }

  /** Under the names that the installer knows. */
  packageAt(folder: string): DriverPackage {
    const paths = new Map(
      this.folders.get(folder)?.map((path) => [usualName(basename(path).replace(/\.Z$/, "")), path]),
    );
    return {
      directory: join(this.name, folder),
      list: () => [...paths.keys()].sort(),
      read: (file) => paths.has(file) ? this.read(paths.get(file) ?? "") : undefined,
    };
  }
}

function driverAt(contents: Contents, path: string): MediumDriver[] {
  const files = contents.packageAt(path);
  const master = files.list().includes("System") && files.read("Master");
  if (!master) return [];
  const text = decodeText(join(files.directory, "Master"), master);
  const format = isSvr5(text) ? "unixWare" : "openServer";
  const name = (format === "unixWare" ? parseSvr5Master(text).module : parseTable(text, MDEVICE).rows[0])?.name;
  if (!name) throw new Refusal("names no driver", { file: text.name });
  const object = files.read("Driver.o");
  return [{ name, format, path, files, version: object && versionOf(object) }];
}

/** Where a package lies, and what it says of itself. */
interface Home extends Pick<MediumPackage, "name" | "kind"> {
  readonly folder: string;
  readonly version?: string;
}

function homeOf(contents: Contents, { name, path }: MediumDriver): Home {
  for (let folder = path;; folder = dirname(folder)) {
    if (contents.files.has(join(folder, "pkginfo"))) {
      const info = contents.text(join(folder, "pkginfo"));
      const value = (key: string): string | undefined =>
        new RegExp(`^${key}=["']?(.*?)["']?\\s*$`, "m").exec(info)?.[1];
      return { kind: "pkgadd", folder, name: value("PKG") ?? name, version: value("VERSION") };
    }
    if (folder === "") break;
  }
  const folder = dirname(dirname(path));
  if (/^driver$/i.test(basename(dirname(path)))) {
    return { kind: "boot-time driver", folder, name: basename(folder) || name };
  }
  const [stored, component, version] = /^.*?\bopt\/K\/[^/]+\/([^/]+)\/([^/]+)/.exec(path) ?? [];
  if (stored && component) return { kind: "custom", folder: stored, name: component, version };
  const label = contents.below("").map((file) => /^(.*?)\/?tmp\/_lbl\/prd=([^/]+)\/.*\brel=([^/]+)/.exec(file))
    .find((found) => found && (!found[1] || within(found[1], path)));
  if (label) return { kind: "custom", folder: label[1] ?? "", name: label[2] ?? name, version: label[3] };
  return { kind: "loose files", folder: path, name };
}

/** By their paths in a package. */
const SCRIPT =
  /^install\/(?!(btld|drivers|copyright|depend|compver|space|.*\.name)$)[^/]+$|^tmp\/init\.|(^|\/)(ccs|lkcfg|install(\.sh)?|[\w.]*\.rmv)$/i;
/** What only describes a package. */
const DESCRIPTION =
  /^(pkginfo|pkgmap|install\/|tmp\/(_lbl|perms)\/|\.softmgmt\/)|(^|\/)(read\.?me|copying|licen[cs]e)[^/]*$/i;

function packageOf(contents: Contents, home: Home, found: readonly MediumDriver[]): MediumPackage {
  const { name, kind, folder, version } = home;
  const inside = (path: string): string => folder === "" ? path : path.slice(folder.length + 1);
  const paths = contents.below(folder);
  const isFloppy = kind === "boot-time driver";
  // Of a floppy's drivers, those that are not on this list are only for the boot.
  const list = isFloppy
    ? contents.text(join(folder, "install/drivers")).match(/^[ \t]*\w+/gm)?.map((word) => word.trim())
    : undefined;
  const listed = found.filter((driver) => list?.includes(driver.name) || list?.includes(basename(driver.path)));
  const ofDisk = isFloppy ? [join(dirname(folder), "install/INSTALL")].filter((path) => contents.files.has(path)) : [];
  const scripts = [...new Set([...ofDisk, ...paths.filter((path) => SCRIPT.test(inside(path)))])]
    .filter((path) => contents.files.get(path)?.target === undefined);
  const laidOver = isFloppy ? paths.filter((path) => inside(path).startsWith("new/")) : [];
  const title = join(folder, `install/${name}.name`);
  const tree = new Map([
    ...laidOver.map((path) => [inside(path).slice("new/".length), path] as const),
    ...isFloppy && contents.files.has(title) ? [[`usr/options/${name}.name`, title] as const] : [],
  ].map(([place, path]) => [place, contents.files.get(path) as MediumFile]));
  const isAccountedFor = (path: string): boolean =>
    scripts.includes(path) || laidOver.includes(path) || DESCRIPTION.test(inside(path)) ||
    found.some((driver) => driver.path === dirname(path));
  return {
    name,
    kind,
    drivers: (listed.length > 0 ? listed : found).map((driver) => ({ ...driver, version: version ?? driver.version })),
    scripts: scripts.map((path) => ({
      path,
      text: contents.read(path)?.includes(0) ? "(a compiled program)\n" : contents.text(path),
    })),
    tree,
    others: kind === "loose files" ? [] : paths.filter((path) => !isAccountedFor(path)).map(inside),
  };
}

export async function openMedium(name: string): Promise<Medium> {
  const files = await readMediumFiles(name);
  const contents = new Contents(name, files);
  const described = [...files.keys()].filter((path) => basename(path) === "pkgmap").map(dirname);
  refuseErrors(
    described.flatMap((folder) =>
      packageFaults((path) => files.get(join(folder, path))?.read(), (path) => join(name, folder, path))
    ),
  );
  const drivers = [...contents.folders.keys()].sort().flatMap((folder) => driverAt(contents, folder));
  const homes = drivers.map((driver) => ({ driver, home: homeOf(contents, driver) }));
  const packages = [...Map.groupBy(homes, ({ home }) => `${home.kind} ${home.folder}`).values()]
    .flatMap(([first, ...rest]) =>
      first ? packageOf(contents, first.home, [first, ...rest].map(({ driver }) => driver)) : []
    );
  return { name, files, packages };
}
