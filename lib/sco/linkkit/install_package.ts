// `idinstall`: adds, updates, deletes and prints the components of a driver package, on either system.
import { type Draft, note } from "../../change/draft.ts";
import { type Driver, MAJOR_KINDS, majorsOf, MDEVICE } from "../../formats/mdevice.ts";
import { isSvr5, SDEVICE } from "../../formats/sdevice.ts";
import { NODE } from "../../formats/small_tables.ts";
import { type Format, parseTable, placeOf, type Row } from "../../formats/table.ts";
import {
  type Component,
  componentsOf,
  HEADERS,
  type KitFormat,
  MASTER,
  NODES,
  OBJECT,
  SYSTEM,
  TUNABLE_TABLE,
} from "../../packages/components.ts";
import { type DriverPackage, filesOf, packageIn } from "../../packages/driver_package.ts";
import { diagnose, quoted } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { join, within } from "../../text/paths.ts";
import { decodeText, plainBytes, type TextFile } from "../../text/text_file.ts";
import { loadDatabase } from "../resmgr/load.ts";
import { doubtfulNumbers } from "./doubts.ts";
import { syncJoined, writeControllers, writeDrivers } from "./edit_rows.ts";
import { guarded, noteRelink } from "./guard.ts";
import { majorHolders } from "./holders.ts";
import { dropSettings, installModuleFile } from "./install_module.ts";
import { assignMajor, destinationOf, installedForm } from "./installer.ts";
import { controllersOf, enabledControllers, type LinkKit, loadKit, mdeviceRows } from "./kit.ts";
import { inConf, type Layout, requireEitherKit } from "./layout.ts";
import { installedTunables, planPackageTunables } from "./package_tunables.ts";
import { isDriverName, NAME_RULE } from "./row_rules.ts";
import { rowAt } from "./sheet.ts";
import { requireNoCopy } from "./stray_files.ts";
import { systemOf } from "./system.ts";

export interface PackageRequest {
  readonly name: string;
  /** None means all. */
  readonly components: readonly Component[];
  readonly force?: boolean;
}

/** Where the files of a package come from. */
export interface PackageSource {
  readonly files: DriverPackage;
  /** Removes an input file, as idinstall does without -k. */
  consume?(file: string): void;
  /** Where in the root they are, if links to them are to be installed. */
  readonly linkDirectory?: string;
}

export interface PackageOrigin {
  /** The real path of the directory that holds the package. */
  readonly directory: string;
  readonly keep: boolean;
  readonly link: boolean;
}

interface Input {
  readonly component: Component;
  readonly file: string;
  readonly bytes: Uint8Array;
}

function requireName(name: string): void {
  if (!isDriverName(name)) throw new Refusal(`${quoted(name)} will not do: ${NAME_RULE}`);
}

/** A root with parts of both systems gets OpenServer's packages, and its UnixWare modules are ndcfg's. */
export function formatOf(draft: Draft, kit: LinkKit): KitFormat {
  return systemOf(draft, kit) === "UnixWare" ? "unixWare" : "openServer";
}

function installedFiles(draft: Draft, kit: LinkKit, component: Component, name: string): string[] {
  const format = formatOf(draft, kit);
  const installed = packageIn(draft.root, inConf(kit.layout, "pack.d", name));
  const files = component === HEADERS ? filesOf(installed, HEADERS) : component[format] ? [component.names[0]] : [];
  return files.map((file) => destinationOf(kit.layout, format, name, file)).filter((path) =>
    draft.root.kind(path, false)
  );
}

function isInstalled(draft: Draft, kit: LinkKit, component: Component, name: string): boolean {
  if (installedFiles(draft, kit, component, name).length > 0) return true;
  if (component === MASTER) return mdeviceRows(kit, name).length > 0;
  if (component === TUNABLE_TABLE) return installedTunables(draft, kit.layout, name) !== undefined;
  return component === SYSTEM && controllersOf(kit, name).length > 0;
}

function findInputs(driverPackage: DriverPackage, format: KitFormat, { components }: PackageRequest): Input[] {
  return (components.length > 0 ? components : componentsOf(format)).flatMap((component) => {
    const names = filesOf(driverPackage, component);
    if (names.length === 0 && components.length > 0) {
      throw new Refusal(`the current directory has no ${component.names[0]}`);
    }
    return names.map((file) => {
      const bytes = driverPackage.read(file);
      if (!bytes) throw new Refusal("is a symbolic link to nothing", { file });
      return { component, file, bytes };
    });
  });
}

/** The rows of a component, which must all be well-formed and of this driver. */
function rowsOf<T extends { name: string }>(text: TextFile, format: Format<T>, name: string): readonly (T & Row)[] {
  if (isSvr5(text)) {
    throw new Refusal("is part of a UnixWare package; ndcfg idinstall installs those", { file: text.name });
  }
  const { rows, diagnostics } = parseTable(text, format);
  const strangers = rows.filter((row) => row.name !== name && !row.faulty && !(row.name === "clone" && "path" in row));
  refuseErrors([
    ...diagnostics,
    ...strangers.map((row) => diagnose("error", `the row is for ${row.name}, not ${name}`, placeOf(row))),
  ]);
  return rows;
}

/**
 * An update keeps the driver's majors. Otherwise the package's own are taken if they are free, or a free one is picked.
 */
function installMaster(draft: Draft, kit: LinkKit, name: string, text: TextFile): void {
  const [given, second] = rowsOf(text, MDEVICE, name);
  if (!given || second) {
    throw new Refusal("a Master file has exactly one row", second ? placeOf(second) : { file: text.name });
  }
  const old = kit.drivers.get(name);
  const majors = MAJOR_KINDS.map((kind) => {
    const wanted = majorsOf(given, kind);
    const [first = 0] = wanted;
    const from = (major: number, count = wanted.length): Partial<Driver> => ({
      [`${kind}Major`]: major,
      [`${kind}Last`]: count > 1 ? major + count - 1 : undefined,
    });
    if (wanted.length === 0) return from(0);
    const kept = old && !old.faulty ? majorsOf(old, kind) : [];
    if (kept[0] !== undefined && kept.length >= wanted.length) return from(kept[0], kept.length);
    const holders = majorHolders(kit, kind);
    const doubtful = doubtfulNumbers(kit, kind);
    const [owner] = wanted.flatMap((major) => holders.get(major) ?? []);
    if (first > 0 && !owner && !wanted.some((major) => doubtful.includes(major))) return from(first);
    const major = assignMajor(kit, "openServer", wanted.length);
    note(
      draft,
      `${name} has ${kind} major ${major}${first && owner ? `, since ${first} is held by ${owner.name}` : ""}`,
    );
    return from(major);
  });
  writeDrivers(draft, kit, old ? [old] : [], [Object.assign({ ...given, line: old?.line }, ...majors)]);
}

function installInput(
  draft: Draft,
  kit: LinkKit,
  name: string,
  { component, file, bytes }: Input,
  linkTo?: string,
): void {
  const { layout } = kit;
  const format = formatOf(draft, kit);
  if (linkTo && !component.isTable) {
    return draft.root.put(destinationOf(layout, format, name, file), { kind: "link", target: linkTo });
  }
  if (format === "unixWare") return installModuleFile(draft, kit, name, component, file, bytes);
  if (component === MASTER) return installMaster(draft, kit, name, decodeText(file, bytes));
  if (component === TUNABLE_TABLE) return planPackageTunables(draft, layout, name, decodeText(file, bytes));
  const path = destinationOf(layout, "openServer", name, file);
  if (component !== SYSTEM && component !== NODES) {
    return draft.root.write(path, bytes, /\/(rc|sd)\.d\//.test(path) ? 0o755 : undefined);
  }
  const text = decodeText(file, bytes);
  if (component === SYSTEM) requireNoCopy(kit, name);
  if (component === NODES) rowsOf(text, NODE, name);
  else if (rowsOf(text, SDEVICE, name).length === 0) throw new Refusal(`has no row for ${name}`, { file });
  draft.root.write(path, installedForm(file, bytes));
  if (component === SYSTEM) syncJoined(draft, layout, new Set([name]));
}

function requireAction(
  draft: Draft,
  kit: LinkKit,
  action: "add" | "update",
  request: PackageRequest,
  inputs: readonly Input[],
): void {
  const { name } = request;
  const format = formatOf(draft, kit);
  const driver = kit.drivers.get(name) ?? kit.svr5Masters.find((module) => module.name === name);
  const given = new Set(inputs.map(({ component }) => component));
  if (format === "openServer" && kit.svr5Modules.has(name)) {
    throw new Refusal(`${name} is a UnixWare module in mdevice.d; ndcfg manages it`);
  }
  if (action === "add" && driver && given.has(MASTER)) {
    throw new Refusal(`${name} is already installed (${rowAt(driver)}); -u updates it`);
  }
  const lacking = [MASTER, SYSTEM, OBJECT].filter((component) => !given.has(component)).map(({ names }) => names[0]);
  if (action === "add" && request.components.length === 0 && lacking.length > 0) {
    throw new Refusal(
      `a package has Driver.o, Master and System, but the current directory lacks ${lacking.join(" and ")}`,
    );
  }
  if (given.size === 0) throw new Refusal("the current directory holds no component of a driver package");
  if (action === "update" && !componentsOf(format).some((component) => isInstalled(draft, kit, component, name))) {
    throw new Refusal(`${name} is not installed; -a adds it`);
  }
  if (!driver && given.has(SYSTEM) && !given.has(MASTER)) {
    throw new Refusal(`${name} has no mdevice row; install its Master first`);
  }
}

/** The work of an installation, for a caller that holds it to the rules. */
export function installComponents(
  draft: Draft,
  kit: LinkKit,
  action: "add" | "update",
  request: PackageRequest,
  { files, consume, linkDirectory }: PackageSource,
): void {
  requireName(request.name);
  const inputs = findInputs(files, formatOf(draft, kit), request);
  requireAction(draft, kit, action, request, inputs);
  // Consumed first: a package may be installed from the very directory that its files go to.
  for (const { file } of inputs) consume?.(file);
  for (const input of inputs) {
    installInput(draft, kit, request.name, input, linkDirectory && join(linkDirectory, input.file));
  }
}

/** "either" is UnixWare's -M, which adds or updates. */
export function planInstall(
  draft: Draft,
  layout: Layout,
  action: "add" | "update" | "either",
  request: PackageRequest,
  origin: PackageOrigin,
): void {
  const { name } = request;
  requireName(name);
  requireEitherKit(draft, layout);
  const inside = within(draft.target.root, origin.directory);
  const files = inside === undefined ? draft.outside : draft.root;
  const directory = inside ?? origin.directory;
  if (origin.link && inside === undefined) {
    throw new Refusal("-L needs the package inside the tree, or its links would lead nowhere on the target");
  }
  const source: PackageSource = {
    files: packageIn(files, directory),
    consume: origin.keep ? undefined : (file) => files.remove(join(directory, file)),
    linkDirectory: origin.link ? join("/", directory) : undefined,
  };
  guarded(draft, layout, (kit) => {
    const chosen = action !== "either" ? action : kit.svr5Modules.has(name) ? "update" : "add";
    installComponents(draft, kit, chosen, request, source);
    return name;
  }, request.force);
  noteRelink(draft, layout);
}

/** The same for a removal. */
export function removeComponents(draft: Draft, kit: LinkKit, name: string, chosen: readonly Component[]): void {
  const { layout } = kit;
  const isOpenServer = formatOf(draft, kit) === "openServer";
  if (isOpenServer && chosen.includes(MASTER)) writeDrivers(draft, kit, mdeviceRows(kit, name), []);
  if (isOpenServer && chosen.includes(SYSTEM)) writeControllers(draft, kit, name, []);
  if (chosen.includes(TUNABLE_TABLE)) {
    if (isOpenServer) planPackageTunables(draft, layout, name);
    else dropSettings(draft, layout, name, []);
  }
  const files = chosen.filter((component) => !isOpenServer || component !== SYSTEM)
    .flatMap((component) => installedFiles(draft, kit, component, name));
  for (const path of files) draft.root.remove(path);
}

export function planUninstall(draft: Draft, layout: Layout, { name, components, force }: PackageRequest): void {
  requireName(name);
  requireEitherKit(draft, layout);
  const pack = inConf(layout, "pack.d", name);
  guarded(draft, layout, (kit) => {
    const format = formatOf(draft, kit);
    const chosen = components.length > 0 ? components : componentsOf(format);
    const hasCards = (): boolean =>
      loadDatabase(draft).entries.some(({ installation }) => installation?.driver === name);
    if (kit.svr5Modules.has(name) && (format === "openServer" || hasCards())) {
      throw new Refusal(`${name} is a UnixWare module in mdevice.d; ndcfg idremove removes it`);
    }
    if (
      !chosen.some((component) => isInstalled(draft, kit, component, name)) &&
      !(components.length === 0 && draft.root.kind(pack, false))
    ) {
      throw new Refusal(components.length > 0 ? `${name} has no such component installed` : `${name} is not installed`);
    }
    if (
      chosen.includes(MASTER) && !chosen.includes(SYSTEM) && enabledControllers(kit).some((row) => row.name === name)
    ) {
      throw new Refusal(
        `without its mdevice row, the sdevice rows of ${name} would stop the build; delete its System too (-s)`,
      );
    }
    removeComponents(draft, kit, name, chosen);
    if (components.length === 0) draft.root.remove(pack);
    return name;
  }, force);
  noteRelink(draft, layout);
}

/** The content of one installed component. */
export function readComponent(draft: Draft, layout: Layout, name: string, component: Component): Uint8Array[] {
  requireName(name);
  const kit = loadKit(draft, layout);
  if (!isInstalled(draft, kit, component, name)) throw new Refusal(`${name} has no ${component.names[0]} installed`);
  const files = installedFiles(draft, kit, component, name);
  if (files.length > 0) return files.flatMap((path) => draft.root.read(path) ?? []);
  const rows = component === MASTER ? mdeviceRows(kit, name) : controllersOf(kit, name);
  const lines = component === TUNABLE_TABLE
    ? installedTunables(draft, layout, name) ?? []
    : rows.flatMap((row) => row.text.lines[row.line - 1] ?? []);
  return [plainBytes(lines)];
}
