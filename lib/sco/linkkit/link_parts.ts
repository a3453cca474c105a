// What a relink takes from pack.d: the objects and the space.c of each enabled driver, the stubs of the others, and the
// core.
import type { Draft } from "../../change/draft.ts";
import { has } from "../../formats/mdevice.ts";
import { parseSvr5Master, type Svr5Master, usesDdi8 } from "../../formats/svr5_master.ts";
import { placeOf } from "../../formats/table.ts";
import { type LinkObject, readLinkInput } from "../../objects/link_input.ts";
import { type EntryPoint, entryPointsOfDriver, entryPointsOfModule } from "../../packages/entry_points.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { collecting, unlessRefused } from "../../text/errors.ts";
import { type DriverRow, enabledControllers, type LinkKit } from "./kit.ts";
import { inConf } from "./layout.ts";
import { scanSource, type SourceFacts } from "./link_source.ts";
import { listed } from "./sheet.ts";

export const CORE = "kernel";

export interface Code {
  readonly objects: readonly LinkObject[];
  /** By their paths in the root. */
  readonly sources: ReadonlyMap<string, SourceFacts>;
  /** Of the files that cannot be read. */
  readonly faults: readonly Diagnostic[];
}

export interface Part {
  /** Of its directory in pack.d. */
  readonly name: string;
  readonly isOn: boolean;
  /** The Master of a UnixWare module. */
  readonly master?: Svr5Master;
  /** It is loaded into the running kernel, and so has symbols of its own. */
  readonly isLoadable: boolean;
  readonly entryPoints: readonly EntryPoint[];
  /** What the relink takes. */
  readonly code: Code;
  /** What it would take if the driver were on. */
  whenOn(): Code;
}

/** `isDefined` tells whether config.h has a macro, where that is known. */
function codeOf(draft: Draft, paths: readonly string[], isDefined: (macro: string) => boolean | undefined): Code {
  const { root } = draft;
  const faults: Diagnostic[] = [];
  const { sources = [], objects = [] } = Object.groupBy(paths, (path) => path.endsWith(".c") ? "sources" : "objects");
  const objectsIn = (path: string): LinkObject[] => readLinkInput(root.name(path), root.read(path) ?? new Uint8Array());
  return {
    objects: objects.flatMap((path) => collecting(faults, () => objectsIn(path)) ?? []),
    sources: new Map(
      sources.flatMap((path) =>
        collecting(faults, () => [[path, scanSource(root.text(path), isDefined)] as const]) ?? []
      ),
    ),
    faults,
  };
}

/** These rest on common knowledge. The tables of a STREAMS driver or a tty may be the core's, so they need that. */
function furtherEntryPoints(kit: LinkKit, driver: DriverRow, hasCore: boolean): EntryPoint[] {
  const { name, prefix, faulty } = driver;
  const row = kit.controllers.find((row) => row.name === name && row.enabled && !row.faulty && row.scheme > 0);
  const wanted = [
    row && !has(driver, "group") && { suffix: "intr", reason: "its interrupt", place: placeOf(row, 4) },
    hasCore && has(driver, "streams") && { suffix: "info", reason: "the characteristic S", place: placeOf(driver, 2) },
    hasCore && has(driver, "tty") && { suffix: "_tty", reason: "the characteristic t", place: placeOf(driver, 2) },
  ];
  return faulty || prefix === "-"
    ? []
    : wanted.flatMap((one) =>
      one ? { names: [prefix + one.suffix], reason: one.reason, place: one.place, isCertain: false } : []
    );
}

function isLoadable(draft: Draft, kit: LinkKit, master: Svr5Master): boolean {
  const system = unlessRefused(() => draft.root.text(`${kit.layout.systems}/${master.module?.name}`));
  const isStatic = [master.text, system].some((text) => text?.lines.some((line) => /^\s*\$static\b/.test(line.text)));
  return !isStatic && (usesDdi8(master) || (master.module?.flags.includes("L") ?? false));
}

export function linkParts(draft: Draft, kit: LinkKit, isDefined: (macro: string) => boolean | undefined): Part[] {
  const enabled = new Set(enabledControllers(kit).map(({ name }) => name));
  const filesOf = (name: string): string[] =>
    unlessRefused(() => listed(draft, inConf(kit.layout, "pack.d", name))) ?? [];
  const hasCore = filesOf(CORE).some((file) => /\.[oa]$/.test(file));
  const names = new Set([...listed(draft, inConf(kit.layout, "pack.d")), ...kit.drivers.keys(), ...kit.svr5Modules]);
  return [...names].filter((name) => !has(kit.drivers.get(name), "ignorePack")).map((name): Part => {
    const files = filesOf(name);
    const first = (...wanted: string[]): string[] => wanted.filter((file) => files.includes(file)).slice(0, 1);
    const code = (chosen: readonly string[]): Code =>
      codeOf(draft, chosen.map((file) => inConf(kit.layout, "pack.d", name, file)), isDefined);
    const driver = kit.drivers.get(name);
    const master = !driver && kit.svr5Modules.has(name)
      ? unlessRefused(() => parseSvr5Master(draft.root.text(inConf(kit.layout, "mdevice.d", name))))
      : undefined;
    const isKnown = driver !== undefined || master !== undefined;
    const isOn = name === CORE || (isKnown && enabled.has(name));
    const stubs = isKnown ? first("stubs.c", "stubs.o") : [];
    // UnixWare has some modules in one form for a single processor and in another for several.
    const objects = name === CORE
      ? files.filter((file) => /\.[oa]$/.test(file) && !/^(space|stubs)\.o$/.test(file))
      : first("Driver.o", "Driver_atup.o", "Driver_mp.o");
    const whole = [...objects.length > 0 ? objects : stubs, ...first("space.c", "space.o")];
    let whenOn: Code | undefined;
    const ownPoints = driver ? [...entryPointsOfDriver(driver), ...furtherEntryPoints(kit, driver, hasCore)] : [];
    return {
      name,
      isOn,
      master,
      isLoadable: master !== undefined && isLoadable(draft, kit, master),
      entryPoints: !isOn ? [] : master ? entryPointsOfModule(master) : ownPoints,
      code: code(isOn ? whole : stubs),
      whenOn: () => whenOn ??= code(whole),
    };
  });
}
