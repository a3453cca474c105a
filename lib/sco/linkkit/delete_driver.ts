// `configure -d`: removes a driver, or some of its routines, characteristics and resources.
import { type Draft, note, warn } from "../../change/draft.ts";
import { has, MAJOR_KINDS, majorOf, ROUTINE_LETTERS, TRAIT, type Trait } from "../../formats/mdevice.ts";
import { type Controller, interruptLine } from "../../formats/sdevice.ts";
import { Refusal } from "../../text/errors.ts";
import type { Range } from "../../text/numbers.ts";
import { suggestion } from "../../text/suggest.ts";
import { differsOnlyInVector } from "./add_driver.ts";
import { type Wanted, writeControllers, writeDrivers } from "./edit_rows.ts";
import { type ControllerRow, controllersOf, type DriverRow, type LinkKit, mdeviceRows } from "./kit.ts";
import { describeRequest, type DriverRequest, findRow, rowsAtMajor, splitRoutines } from "./request.ts";
import { requireSound, rowAt } from "./sheet.ts";

function withoutLetters(letters: string, removed: readonly string[]): string {
  return [...letters].filter((letter) => !removed.includes(letter)).join("");
}

function requireRow(kit: LinkKit, request: DriverRequest): DriverRow {
  const row = findRow(kit, request);
  if (row) return row;
  const [owner] = rowsAtMajor(kit, request);
  const hint = owner
    ? `; that major is held by ${owner.name} (${rowAt(owner)})`
    : suggestion(request.name ?? "", kit.drivers.keys());
  throw new Refusal(`no driver has ${describeRequest(request)}${hint}`);
}

/** The extended-minor rows that belong to a base row. */
function extensionsOf(kit: LinkKit, base: DriverRow): DriverRow[] {
  return mdeviceRows(kit, base.name)
    .filter((row) => has(row, "extendedMinor") && MAJOR_KINDS.some((kind) => majorOf(base, kind) === row.minUnits));
}

function deleteExtendedMinor(draft: Draft, kit: LinkKit, request: DriverRequest): string {
  const own = rowsAtMajor(kit, request).filter((row) => has(row, "extendedMinor"));
  const rows = (own.length > 0 ? own : extensionsOf(kit, requireRow(kit, request))).filter((row) =>
    row.maxUnits === request.extendedOffset
  );
  const [first] = rows;
  if (!first) {
    throw new Refusal(
      `the driver with ${describeRequest(request)} has no extended minors at offset ${request.extendedOffset}`,
    );
  }
  writeDrivers(draft, kit, rows, []);
  return first.name;
}

function deleteRow(draft: Draft, kit: LinkKit, row: DriverRow): void {
  writeDrivers(draft, kit, [row, ...extensionsOf(kit, row)], []);
  const controllers = controllersOf(kit, row.name);
  const isLast = !mdeviceRows(kit, row.name).some((other) => other !== row && !has(other, "extendedMinor"));
  if (!isLast || !controllers.some(({ enabled }) => enabled)) return;
  requireSound(controllers, kit.diagnostics);
  writeControllers(draft, kit, row.name, controllers.map((controller) => ({ ...controller, enabled: false })));
  note(
    draft,
    `the sdevice rows of ${row.name} stay, switched off, since a kernel cannot be built with them and no mdevice row`,
  );
}

function withoutVectors(rows: readonly ControllerRow[], vectors: readonly number[]): Wanted<Controller>[] {
  const carries = (row: Controller, vector: number): boolean => interruptLine(row.vector) === interruptLine(vector);
  const absent = vectors.find((vector) => !rows.some((row) => carries(row, vector)));
  if (absent !== undefined) throw new Refusal(`the driver does not use vector ${absent}`);
  const goes = (row: Controller): boolean => vectors.some((vector) => carries(row, vector));
  return rows.flatMap((row, index) => {
    if (!goes(row)) return [row];
    const hasTwin = rows.some((other, at) =>
      at !== index && (at < index || !goes(other)) && differsOnlyInVector(row, other)
    );
    return hasTwin ? [] : [{ ...row, vector: 0, scheme: 0 }];
  });
}

function reduceControllers(rows: readonly ControllerRow[], request: DriverRequest): Wanted<Controller>[] {
  for (const space of ["ports", "memory"] as const) {
    const range = request[space];
    if (range && !rows.some((row) => row[space]?.start === range.start)) {
      throw new Refusal("the driver does not use that address range");
    }
  }
  const cleared = (held: Range | undefined, given: Range | undefined): Range | undefined =>
    given && held?.start === given.start ? undefined : held;
  return (request.vectors ? withoutVectors(rows, request.vectors) : rows).map((row) => ({
    ...row,
    enabled: row.enabled && !request.toggle,
    unit: request.unit === undefined ? row.unit : 1,
    ipl: request.ipl === undefined ? row.ipl : 0,
    scheme: request.scheme === undefined ? row.scheme : 0,
    ports: cleared(row.ports, request.ports),
    memory: cleared(row.memory, request.memory),
  }));
}

function deleteParts(
  draft: Draft,
  kit: LinkKit,
  row: DriverRow,
  request: DriverRequest,
  traits: readonly Trait[],
): void {
  const controllers = controllersOf(kit, row.name);
  requireSound([row, ...controllers], kit.diagnostics);
  const suffixes = splitRoutines(request.routines, row.prefix)?.suffixes ?? [];
  for (const suffix of suffixes.filter((suffix) => suffix !== "_tty" && !ROUTINE_LETTERS.get(suffix))) {
    warn(draft, `mdevice does not record ${row.prefix}${suffix}, so there is nothing to delete for it`);
  }
  const cleared: Trait[] = suffixes.includes("_tty") ? [...traits, "tty"] : [...traits];
  writeDrivers(draft, kit, [row], [{
    ...row,
    ...request.units && { minUnits: 0, maxUnits: 1 },
    functions: withoutLetters(row.functions, suffixes.map((suffix) => ROUTINE_LETTERS.get(suffix) ?? "")),
    characteristics: withoutLetters(row.characteristics, cleared.map((trait) => TRAIT[trait])),
    dma: request.dma === undefined ? row.dma : -1,
  }]);
  if (controllers.length > 0) writeControllers(draft, kit, row.name, reduceControllers(controllers, request));
}

/** Plans the removal of every row of a driver. Malformed rows go too: removing them is one way to repair a tree. */
export function removeDriver(draft: Draft, kit: LinkKit, name: string): void {
  writeDrivers(draft, kit, mdeviceRows(kit, name), []);
  writeControllers(draft, kit, name, []);
}

/** Plans the deletion and returns the driver's name. A request that names no part removes the whole driver. */
export function deleteDriver(draft: Draft, kit: LinkKit, request: DriverRequest): string {
  if (request.extendedOffset !== undefined) return deleteExtendedMinor(draft, kit, request);
  const row = requireRow(kit, request);
  // With -d, -s says what kind of driver is meant and -Z how much of it goes; neither is a part to delete.
  const traits = request.traits.filter((trait) => trait !== "streams" && trait !== "severalRows");
  const { ipl, scheme, vectors, ports, memory, unit, units, dma } = request;
  const namesPart = request.toggle || traits.length + request.routines.length > 0 ||
    [ipl, scheme, vectors, ports, memory, unit, units, dma].some((value) => value !== undefined);
  if (namesPart) deleteParts(draft, kit, row, request, traits);
  else if (request.traits.includes("severalRows")) deleteRow(draft, kit, row);
  else removeDriver(draft, kit, row.name);
  return row.name;
}
