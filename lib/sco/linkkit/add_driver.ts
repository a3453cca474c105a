// `configure -a`: a new driver, or more routines, characteristics and resources for one that is there.
import { type Draft, note, warn } from "../../change/draft.ts";
import { type Driver, has, majorOf, majorsOf, ROUTINE_LETTERS, TRAIT, type Trait } from "../../formats/mdevice.ts";
import { type Controller, SDEVICE, usedRange } from "../../formats/sdevice.ts";
import { quoted } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { asNew, type Wanted, writeControllers, writeDrivers } from "./edit_rows.ts";
import { nextMajor, type Space } from "./holders.ts";
import { controllersOf, type DriverRow, type LinkKit, mdeviceRows } from "./kit.ts";
import {
  describeRequest,
  type DriverRequest,
  findRow,
  fits,
  type Routines,
  rowsAtMajor,
  splitRoutines,
} from "./request.ts";
import { DEFAULT_LETTERS } from "./required.ts";
import { isDriverName, NAME_RULE } from "./row_rules.ts";
import { requireSound, rowAt } from "./sheet.ts";

/** For a driver that is given a vector and no -l: the level of most disk and network drivers. */
const DEFAULT_IPL = 5;

function withLetters(letters: string, added: readonly string[]): string {
  return added.reduce((all, letter) => all.includes(letter) ? all : all + letter, letters);
}

function freeMajor(kit: LinkKit): number {
  const major = nextMajor(kit);
  if (major === undefined) throw new Refusal("every major is in use");
  return major;
}

function majorTaken(kit: LinkKit, request: DriverRequest, owner: DriverRow): Refusal {
  const kinds = request.kinds.filter((kind) => majorsOf(owner, kind).includes(request.major ?? -1)).join(" and ");
  return new Refusal(
    `${`${kinds} major`.trim()} ${request.major} is held by ${owner.name} (${rowAt(owner)}); major ${
      freeMajor(kit)
    } is free`,
  );
}

function newDriver(kit: LinkKit, request: DriverRequest, routines: Routines | undefined): Wanted<Driver> {
  const [owner] = rowsAtMajor(kit, request);
  if (owner) throw majorTaken(kit, request, owner);
  const name = request.name ?? routines?.prefix;
  if (name === undefined) {
    throw new Refusal(
      `no driver has ${describeRequest(request)}; a new one needs its routines after -a, or a name after -h`,
    );
  }
  if (!isDriverName(name)) throw new Refusal(`${quoted(name)} will not do: ${NAME_RULE}`);
  if (kit.svr5Modules.has(name)) {
    throw new Refusal(`${name} is the name of a UnixWare module in mdevice.d; choose another with -h`);
  }
  const namesake = kit.drivers.get(name);
  if (namesake && !request.traits.includes("severalRows")) {
    const majors = `block major ${namesake.blockMajor}, character major ${namesake.characterMajor}`;
    throw new Refusal(
      `${name} is already configured (${
        rowAt(namesake)
      }) with prefix ${namesake.prefix}, ${majors}; a further row needs -Z, and another driver another name (-h)`,
    );
  }
  const prefix = routines?.prefix ?? name.slice(0, 4);
  const fresh = { name, prefix, functions: "", characteristics: DEFAULT_LETTERS, minUnits: 0, maxUnits: 1, dma: -1 };
  // A further row shares its driver's sdevice rows, so it starts from the same bounds.
  const bounds = namesake && { minUnits: namesake.minUnits, maxUnits: namesake.maxUnits };
  return { ...fresh, ...bounds, blockMajor: 0, characterMajor: 0 };
}

function extendDriver(
  kit: LinkKit,
  driver: Wanted<Driver>,
  request: DriverRequest,
  routines?: Routines,
): Wanted<Driver> {
  const suffixes = routines?.suffixes ?? [];
  const gained = request.kinds.filter((kind) => !has(driver, kind));
  if (gained.length > 0 && request.major === undefined) {
    throw new Refusal(`a ${gained[0]} driver needs a major after -m; major ${freeMajor(kit)} is free`);
  }
  if (request.major !== undefined && driver.line === undefined && gained.length === 0) {
    throw new Refusal("-m needs -b, -c or both, to say which kind of major it is");
  }
  const traits: Trait[] = [...gained, ...request.traits, ...suffixes.includes("_tty") ? ["tty" as const] : []];
  return {
    ...driver,
    ...Object.fromEntries(gained.map((kind) => [`${kind}Major`, request.major])),
    functions: withLetters(driver.functions, suffixes.map((suffix) => ROUTINE_LETTERS.get(suffix) ?? "")),
    characteristics: withLetters(driver.characteristics, traits.map((trait) => TRAIT[trait])),
    minUnits: request.units?.least ?? driver.minUnits,
    maxUnits: request.units?.most ?? driver.maxUnits,
    dma: request.dma ?? driver.dma,
  };
}

/** Whether two rows describe one controller, listed twice for its two vectors. */
export function differsOnlyInVector(a: Controller, b: Controller): boolean {
  return SDEVICE.print({ ...a, vector: 0 }).join() === SDEVICE.print({ ...b, vector: 0 }).join();
}

/** One vector for each row, in order. Rows past the list go if they only existed to carry a vector. */
function withVectors(rows: readonly Wanted<Controller>[], vectors: readonly number[]): Wanted<Controller>[] {
  const [first] = rows;
  if (!first) return [];
  const given = vectors.map((vector, index) => ({ ...rows[index] ?? asNew(first), vector }));
  const rest = rows.slice(vectors.length).filter((row) =>
    row.vector === first.vector || !differsOnlyInVector(row, first)
  );
  return [
    ...given,
    ...rest.map((row) => row.vector === first.vector && row.vector ? { ...row, vector: vectors[0] ?? 0 } : row),
  ];
}

function adjustControllers(rows: readonly Wanted<Controller>[], request: DriverRequest): Wanted<Controller>[] {
  const [first] = rows;
  // A range belongs to one controller: the first, with any row that repeats its range.
  const rangeOf = (row: Controller, space: Space): Controller[Space] => {
    const wanted = request[space];
    const isFirsts = row[space]?.start === first?.[space]?.start && row[space]?.end === first?.[space]?.end;
    return wanted && isFirsts ? usedRange(wanted.start, wanted.end) : row[space];
  };
  const adjusted = (request.vectors ? withVectors(rows, request.vectors) : rows).map((row) => ({
    ...row,
    enabled: row.enabled || request.toggle,
    unit: request.unit ?? row.unit,
    // Under the documented default, scheme 0, the vector that was asked for would be ignored.
    scheme: request.scheme ?? (request.vectors && row.vector && row.scheme === 0 ? 1 : row.scheme),
    ipl: request.ipl ?? row.ipl,
    ports: rangeOf(row, "ports"),
    memory: rangeOf(row, "memory"),
  }));
  const lacksIpl = request.ipl === undefined && adjusted.every((row) => row.ipl === 0) &&
    (request.vectors || request.scheme) && adjusted.some((row) => row.scheme > 0);
  return lacksIpl ? adjusted.map((row) => ({ ...row, ipl: DEFAULT_IPL })) : adjusted;
}

/** With -X, -m names the driver and a free major is picked; or -h names the driver and -m is the new row's major. */
function addExtendedMinor(draft: Draft, kit: LinkKit, request: DriverRequest, offset: number): string {
  const atMajor = findRow(kit, request);
  const [owner] = atMajor ? [] : rowsAtMajor(kit, request);
  if (owner) throw majorTaken(kit, request, owner);
  const base = atMajor ?? findRow(kit, { ...request, major: undefined });
  if (!base) {
    throw new Refusal(`no driver has ${describeRequest(request)}, so there is none to give extended minors to`);
  }
  requireSound([base], kit.diagnostics);
  const kinds = (request.kinds.length > 0 ? request.kinds : ["block", "character"] as const).filter((kind) =>
    has(base, kind)
  );
  const baseMajor = kinds[0] && majorOf(base, kinds[0]);
  if (baseMajor === undefined) throw new Refusal(`${base.name} has no such major to extend`);
  const isSame = (row: Driver): boolean =>
    has(row, "extendedMinor") && row.minUnits === baseMajor && row.maxUnits === offset;
  if (mdeviceRows(kit, base.name).some(isSame)) return base.name;
  const major = (atMajor ? undefined : request.major) ?? freeMajor(kit);
  writeDrivers(draft, kit, [], [{
    ...asNew(base),
    characteristics: [...kinds, "extendedMinor" as const].map((trait) => TRAIT[trait]).join(""),
    blockMajor: kinds.includes("block") ? major : 0,
    characterMajor: kinds.includes("character") ? major : 0,
    blockLast: undefined,
    characterLast: undefined,
    minUnits: baseMajor,
    maxUnits: offset,
    dma: -1,
  }]);
  note(draft, `minors ${offset} to ${offset + 255} of ${base.name} use major ${major}`);
  return base.name;
}

/** A driver without a major, such as a host adapter, gains one when its routines or name come with a free -m. */
function withoutMajor(kit: LinkKit, request: DriverRequest): DriverRow | undefined {
  if (request.traits.includes("severalRows") || rowsAtMajor(kit, request).length > 0) return undefined;
  const named = findRow(kit, { ...request, major: undefined });
  return named && fits(named, request) && request.kinds.length > 0 && request.kinds.every((kind) => !has(named, kind))
    ? named
    : undefined;
}

/** Plans the addition and returns the driver's name. Unless `mayCreate`, the driver must be there already. */
export function addDriver(draft: Draft, kit: LinkKit, request: DriverRequest, mayCreate: boolean): string {
  if (request.extendedOffset !== undefined) return addExtendedMinor(draft, kit, request, request.extendedOffset);
  const found = findRow(kit, request) ?? withoutMajor(kit, request);
  if (!found && !mayCreate) throw new Refusal(`no driver has ${describeRequest(request)}; -a adds one`);
  const routines = splitRoutines(request.routines, found?.prefix);
  const driver = extendDriver(kit, found ?? newDriver(kit, request, routines), request, routines);
  const old = controllersOf(kit, driver.name);
  requireSound([...mdeviceRows(kit, driver.name), ...old], kit.diagnostics);
  if (request.scheme === 0 && request.vectors) warn(draft, "under scheme 0 the kernel ignores the vector");

  const unit = Math.min(Math.max(1, driver.minUnits), driver.maxUnits);
  const first = { name: driver.name, enabled: true, unit, ipl: 0, scheme: 0, vector: 0 };
  // Rows that an earlier -d -Z left behind are switched on again with their driver.
  const toggle = request.toggle || !kit.drivers.has(driver.name);
  writeDrivers(draft, kit, found ? [found] : [], [driver]);
  writeControllers(draft, kit, driver.name, adjustControllers(old.length > 0 ? old : [first], { ...request, toggle }));
  return driver.name;
}
