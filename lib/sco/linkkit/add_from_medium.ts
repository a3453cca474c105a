// `drvkit driver add`: installs the drivers of a package as idinstall would, and says what its scripts may have to add.
import { type Draft, note, warn } from "../../change/draft.ts";
import { componentsOf, type KitFormat, OBJECT, SPACE, SYSTEM } from "../../packages/components.ts";
import { filesOf } from "../../packages/driver_package.ts";
import type { Medium, MediumDriver, MediumPackage } from "../../packages/medium.ts";
import { sameBytes } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { choices, suggestion } from "../../text/suggest.ts";
import { guarded } from "./guard.ts";
import { formatOf, installComponents, removeComponents } from "./install_package.ts";
import { type LinkKit, loadKit } from "./kit.ts";
import { inConf, type Layout, requireEitherKit } from "./layout.ts";
import { requireLinkable, switchRows } from "./switch_driver.ts";

export const SYSTEM_NAMES: Readonly<Record<KitFormat, string>> = { openServer: "OpenServer", unixWare: "UnixWare" };

function requireDrivers({ name, packages }: Medium): void {
  if (packages.length === 0) {
    throw new Refusal("holds no driver: no folder in it has both a Master and a System", { file: name });
  }
}

/**
 * The packages that a name means, with just those drivers. It is a package's name, a driver's, or a driver's folder.
 */
export function named(medium: Medium, wish: string | undefined): MediumPackage[] {
  requireDrivers(medium);
  const { packages } = medium;
  if (wish === undefined) return [...packages];
  const whole = packages.filter(({ name }) => name === wish);
  const partly = packages.map((one) => ({
    ...one,
    drivers: one.drivers.filter(({ name, path }) => [name, path].includes(wish)),
  }));
  const found = whole.length > 0 ? whole : partly.filter(({ drivers }) => drivers.length > 0);
  if (found.length > 0) return found;
  const names = [...new Set(packages.flatMap(({ name, drivers }) => [name, ...drivers.map(({ name }) => name)]))];
  throw new Refusal(`has no ${wish}${suggestion(wish, names) || `, but ${choices(names)}`}`, { file: medium.name });
}

function chosenPackage(medium: Medium, wish: string | undefined, format: KitFormat): MediumPackage {
  const all = named(medium, wish);
  const fitting = all.map((one) => ({ ...one, drivers: one.drivers.filter((driver) => driver.format === format) }))
    .filter(({ drivers }) => drivers.length > 0);
  const [first] = fitting;
  const refusal = (reason: string): Refusal => new Refusal(reason, { file: medium.name });
  if (!first) {
    const other = SYSTEM_NAMES[format === "unixWare" ? "openServer" : "unixWare"];
    throw refusal(
      `has ${choices(all.map(({ name }) => name))} only for ${other}, and this root holds ${SYSTEM_NAMES[format]}`,
    );
  }
  const names = fitting.map(({ name }) => name);
  const isOne = fitting.length === 1 && new Set(first.drivers.map(({ name }) => name)).size === first.drivers.length;
  if (isOne) return first;
  const paths = fitting.flatMap(({ drivers }) => drivers.map(({ path }) => path));
  throw refusal(
    `has several to choose from; name one of ${
      choices(fitting.length > 1 && new Set(names).size === names.length ? names : paths)
    }`,
  );
}

/**
 * An older driver keeps its rows of sdevice.d, its majors and its tunables' values. Its space.c belongs to its old
 * object, and goes.
 */
function installDriver(draft: Draft, kit: LinkKit, { name, files, format }: MediumDriver): boolean {
  const isThere = kit.drivers.has(name) || kit.svr5Modules.has(name);
  const shipped = componentsOf(format).filter((component) => filesOf(files, component).length > 0);
  if (!shipped.includes(OBJECT)) throw new Refusal(`has no Driver.o for ${name}`, { file: files.directory });
  const hasRows = [...kit.controllers, ...kit.svr5Controllers].some((row) => row.name === name);
  const space = inConf(kit.layout, "pack.d", name, "space.c");
  const oldSpace = draft.root.read(space);
  if (isThere) removeComponents(draft, kit, name, shipped.includes(SPACE) ? [] : [SPACE]);
  const components = shipped.filter((component) => component !== SYSTEM || !(isThere && hasRows));
  installComponents(draft, loadKit(draft, kit.layout), isThere ? "update" : "add", { name, components }, { files });
  if (oldSpace && !sameBytes(oldSpace, draft.root.read(space) ?? new Uint8Array())) {
    const fate = shipped.includes(SPACE) ? "replaced" : "removed";
    warn(draft, `the old ${draft.root.name(space)} is ${fate}; drvkit diff shows any setting that was made in it`);
  }
  return isThere;
}

/** Commands of a script whose work drvkit does not do, with what that work is. */
const UNDONE: readonly (readonly [RegExp, string])[] = [
  [/\b(idtune|stune)\b|\bconfigure\b.*\w=/, "set tunables"],
  [/\b(mknod|mkdev)\b/, "make devices"],
  [/\b(netconfig|netcfg)\b/, "set up the network"],
  [/\b(mscsi|scsihas)\b/, "edit the SCSI tables"],
  [/default\/boot|stand\/boot/, "edit the boot string"],
  [/\b(resmgr|dcu)\b/, "set the resource manager"],
  [/(^|[\s;|&])(\/bin\/)?(cp|mv|ln)\s/, "copy files"],
];

function noteWhatRemains(draft: Draft, { scripts, others, drivers }: MediumPackage): void {
  for (const { path, text } of scripts) {
    const code = text.replace(/^\s*#.*/gm, "");
    const work = UNDONE.filter(([pattern]) => pattern.test(code)).map(([, what]) => what);
    note(
      draft,
      `${path} is not run${work.length > 0 ? `; it seems to ${work.join(", and to ")}, which may remain to do` : ""}`,
    );
  }
  if (others.length > 0) note(draft, `the package's other files are not installed: ${choices(others, 6)}`);
  for (const { name, files, format } of drivers) {
    if (!files.list().some((file) => /\.bcfg$|^lkcfg$/.test(file))) continue;
    note(
      draft,
      `${name} is a network driver; ${format === "unixWare" ? "ndcfg idinstall" : "netconfig"} sets up a card for it`,
    );
  }
}

export interface Added {
  readonly package: MediumPackage;
  /** The drivers that were there in an older form. */
  readonly replaced: readonly string[];
}

export interface AddRequest {
  /** The name of a package, a driver or a driver's folder. */
  readonly wish?: string;
  readonly force?: boolean;
  /** Leaves the drivers switched off, whatever their rows say. */
  readonly off?: boolean;
}

export function addFromMedium(draft: Draft, layout: Layout, medium: Medium, { wish, force, off }: AddRequest): Added {
  requireEitherKit(draft, layout);
  const chosen = chosenPackage(medium, wish, formatOf(draft, loadKit(draft, layout)));
  const names = chosen.drivers.map(({ name }) => name);
  const replaced: string[] = [];
  guarded(draft, layout, () => {
    for (const driver of chosen.drivers) {
      if (installDriver(draft, loadKit(draft, layout), driver)) replaced.push(driver.name);
      if (off) switchRows(draft, loadKit(draft, layout), driver.name, false);
    }
    for (const [path, { target, mode, read }] of chosen.tree) {
      if (target !== undefined) draft.root.put(path, { kind: "link", target });
      else draft.root.write(path, read(), mode === undefined ? undefined : mode | 0o200);
    }
    return names;
  }, force);
  if (!force) requireLinkable(draft, layout, names);
  noteWhatRemains(draft, chosen);
  return { package: chosen, replaced };
}
