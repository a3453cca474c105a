// config.h, which a driver's space.c includes to learn its configuration.
import type { Draft } from "../../change/draft.ts";
import { majorsOf } from "../../formats/mdevice.ts";
import type { Controller } from "../../formats/sdevice.ts";
import { moduleMajors } from "../../formats/svr5_master.ts";
import { asCString } from "../../formats/tune.ts";
import { asWarning } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";
import { hex } from "../../text/numbers.ts";
import { enabledControllers, type LinkKit, loadKit } from "./kit.ts";
import { inConf, type Layout } from "./layout.ts";
import { currentValue, loadTunables } from "./tunables.ts";

/** The first line of a config.h that drvkit wrote, which no kernel was built from. */
const HEADER_MARK = "/* config.h, written by drvkit from the link kit */";

type Macro = readonly [name: string, value: string | number];

interface Configured {
  readonly name: string;
  readonly prefix: string;
  readonly dma: number;
  readonly blockMajors: readonly number[];
  readonly characterMajors: readonly number[];
}

function driverMacros(driver: Configured, controllers: readonly Controller[]): Macro[] {
  const stem = driver.prefix.toUpperCase();
  const majors = (letter: string, numbers: readonly number[]): Macro[] => [
    [`_${letter}MAJORS`, numbers.length],
    ...numbers.map((major, index): Macro => [`_${letter}MAJOR_${index}`, major]),
  ];
  const macros: Macro[] = [
    ["", 1],
    ["_MODNAME", `"${driver.name}"`],
    ["_CNTLS", controllers.length],
    ["_UNITS", controllers.reduce((sum, { unit }) => sum + unit, 0)],
    ["_CHAN", driver.dma],
    ["_TYPE", controllers[0]?.scheme ?? 0],
    ...majors("B", driver.blockMajors),
    ...majors("C", driver.characterMajors),
    ...controllers.flatMap(({ unit, ipl, vector, ports, memory }, index): Macro[] => [
      [`_${index}`, unit],
      [`_${index}_IPL`, ipl],
      [`_${index}_VECT`, vector],
      ...Object.entries({ SIOA: ports?.start, EIOA: ports?.end, SCMA: memory?.start, ECMA: memory?.end })
        .map(([field, address]): Macro => [`_${index}_${field}`, `0x${hex(address ?? 0)}`]),
    ]),
  ];
  return macros.map(([suffix, value]) => [stem + suffix, value]);
}

function configuredDrivers(kit: LinkKit): Configured[] {
  const sound = Map.groupBy(kit.mdevice.rows.filter((row) => !row.faulty), (row) => row.name);
  const own = [...sound].map(([name, rows]) => ({
    name,
    prefix: kit.drivers.get(name)?.prefix ?? "-",
    dma: kit.drivers.get(name)?.dma ?? -1,
    blockMajors: rows.flatMap((row) => majorsOf(row, "block")),
    characterMajors: rows.flatMap((row) => majorsOf(row, "character")),
  }));
  const svr5 = kit.svr5Masters.filter((module) => !module.faulty).map((module) => ({
    name: module.name,
    prefix: module.prefix,
    dma: kit.svr5Controllers.find((row) => row.name === module.name)?.dma ?? -1,
    blockMajors: moduleMajors(module, "block"),
    characterMajors: moduleMajors(module, "character"),
  }));
  return [...own, ...svr5].filter(({ prefix }) => prefix !== "-");
}

/** The lines of config.h. A malformed row is left out, with a warning. */
export function configHeader(draft: Draft, layout: Layout): string[] {
  const kit = loadKit(draft, layout);
  const tunables = loadTunables(draft, layout);
  const faults = [...kit.diagnostics, ...tunables.diagnostics];
  const defined = new Set<string>();
  const section = (title: string, macros: readonly Macro[]): string[] => [
    "",
    `/* ${title} */`,
    ...macros.flatMap(([name, value]) => {
      if (defined.has(name)) return [`/* ${name} is defined above */`];
      defined.add(name);
      return [`#define\t${name}\t${value}`];
    }),
  ];
  const values = [...tunables.byName.values()].flatMap((tunable): Macro[] => {
    const value = tunable.faulty || tunables.settings.get(tunable.name)?.faulty
      ? undefined
      : collecting(faults, () => currentValue(tunables, tunable));
    if (value === undefined) return [];
    // Two question marks would start a trigraph, and a leading zero an octal number.
    return [[tunable.name, tunable.range ? Number(value) : asCString(value).replace(/\?(?=\?)/g, "?\\")]];
  });
  const controllers = Map.groupBy(enabledControllers(kit).filter((row) => !row.faulty), (row) => row.name);
  const lines = [
    HEADER_MARK,
    ...section("tunables", values),
    ...configuredDrivers(kit).flatMap((driver) => {
      const own = controllers.get(driver.name);
      return own ? section(driver.name, driverMacros(driver, own)) : [];
    }),
  ];
  for (const fault of faults) draft.diagnostics.push(asWarning(fault));
  return lines;
}

/** Whether the last kernel build had this driver, going by the config.h that the build left behind. */
export function wasBuiltIn(draft: Draft, layout: Layout, prefix: string): boolean {
  const { lines } = draft.root.text(inConf(layout, "cf.d/config.h"));
  const stem = prefix.toUpperCase();
  return lines[0]?.text !== HEADER_MARK &&
    lines.some(({ text }) =>
      [stem, `${stem}_UNITS`, `${stem}_0`].includes(/^#\s*define\s+(\w+)/.exec(text)?.[1] ?? "")
    );
}
