// The rules that one driver's rows must keep among themselves.
import { has, MAJOR_KINDS, majorOf } from "../../formats/mdevice.ts";
import { formatRange, hex, overlaps } from "../../text/numbers.ts";
import type { Finding } from "./finding.ts";
import { freeRange, LEAST_MEMORY, lineOf, RESERVED_PORTS } from "./holders.ts";
import type { ControllerRow, DriverRow, LinkKit } from "./kit.ts";
import { rowAt } from "./sheet.ts";

export const NAME_RULE = "a driver's name has 1 to 8 characters: a letter, then letters, digits or _";

export function isDriverName(name: string): boolean {
  return /^[A-Za-z]\w{0,7}$/.test(name);
}

function* controllerFaults(kit: LinkKit, row: ControllerRow, earlier: ControllerRow | undefined): Generator<Finding> {
  const driver = kit.drivers.get(row.name);
  // A row that is switched off cannot harm the kernel, but no change may write such a fault either.
  const fault = (rule: string, field: number, message: string, key: unknown = message): Finding => ({
    rule,
    severity: row.enabled ? "error" : "warning",
    binding: true,
    message,
    at: { row, field },
    key: `${key}`,
  });
  if (driver && !driver.faulty && (row.unit < driver.minUnits || row.unit > driver.maxUnits)) {
    const bounds = `${driver.minUnits} to ${driver.maxUnits}`;
    yield fault(
      "unit",
      2,
      `unit ${row.unit} is outside ${bounds}, the bounds of ${row.name} (${rowAt(driver)})`,
      row.unit,
    );
  }
  if (earlier && earlier.ipl !== row.ipl) {
    const message = `IPL ${row.ipl} differs from ${earlier.ipl} (${rowAt(earlier)}); a driver has one IPL`;
    yield { ...fault("ipl", 3, message, "mixed"), severity: row.enabled && earlier.enabled ? "error" : "warning" };
  }
  const line = lineOf(kit, row);
  if (line !== undefined && row.ipl === 0) yield fault("ipl", 3, `vector ${row.vector} needs an IPL from 1 to 7`);
  const earlierLine = earlier?.enabled ? lineOf(kit, earlier) : undefined;
  if (earlier && row.enabled && line && earlierLine && line !== earlierLine && [2, 3, 5].includes(row.scheme)) {
    const message =
      `under scheme ${row.scheme} all controllers of ${row.name} use one vector, not ${earlier.vector} and ${row.vector}`;
    yield { ...fault("scheme", 5, message), severity: "warning", advice: () => "scheme 1 or 4 allows several" };
  }
  if (earlier && has(driver, "single")) {
    yield fault("single", 0, `${row.name} may have only one sdevice row (characteristic o), and has another`);
  }
  for (const [space, field] of [["ports", 6], ["memory", 8]] as const) {
    const range = row[space];
    if (range && range.start > range.end) {
      yield fault(space, field, `range ${formatRange(range)} ends before it starts`);
    }
  }
  if (row.memory && row.memory.start < LEAST_MEMORY) {
    yield fault(
      "memory",
      8,
      `controller memory starts at ${hex(row.memory.start)}; the lowest address is ${hex(LEAST_MEMORY)}`,
    );
  }
  const { ports } = row;
  const reserved = ports && ports.start <= ports.end && RESERVED_PORTS.find((range) => overlaps(range, ports));
  if (reserved) {
    const isBaseSystem = has(driver, "required") || !has(driver, "installable");
    yield {
      ...fault(
        "reserved-ports",
        6,
        `I/O range ${formatRange(ports)} overlaps the reserved ports ${formatRange(reserved)}`,
      ),
      severity: isBaseSystem ? "note" : "warning",
      advice() {
        const free = freeRange(kit, "ports", ports, row.name);
        return free && `I/O range ${formatRange(free)} is free`;
      },
    };
  }
}

function* extendedMinorFaults(row: DriverRow, all: readonly DriverRow[]): Generator<Finding> {
  // The columns of such a row are our own reading, so a tree that has it otherwise only gets a warning.
  const fault = (field: number, message: string): Finding => ({
    rule: "extended-minor",
    severity: "warning",
    binding: true,
    message,
    at: { row, field },
    key: message,
  });
  const offset = row.maxUnits;
  if (offset === 0 || offset % 256 !== 0) {
    yield fault(7, `extended minor offset ${offset} is not a multiple of 256 above 0`);
  }
  const bases = all.filter((other) => !has(other, "extendedMinor"));
  if (!bases.some((base) => MAJOR_KINDS.some((kind) => majorOf(base, kind) === row.minUnits))) {
    yield fault(6, `${row.name} has an extended minor row for major ${row.minUnits}, but no row with that major`);
  }
}

function* driverFaults(all: readonly DriverRow[]): Generator<Finding> {
  let unmarked: DriverRow | undefined;
  for (const row of all.filter(({ faulty }) => !faulty)) {
    if (has(row, "extendedMinor")) {
      yield* extendedMinorFaults(row, all);
      continue;
    }
    if (!isDriverName(row.name)) yield { rule: "name", severity: "warning", message: NAME_RULE, at: { row, field: 0 } };
    if (row.minUnits > row.maxUnits) {
      const message = `minu ${row.minUnits} is above maxu ${row.maxUnits}`;
      yield {
        rule: "unit",
        severity: "error",
        message,
        at: { row, field: 6 },
        key: message,
        advice: () => "-M takes the maximum first",
      };
    }
    if (has(row, "severalRows")) continue;
    if (unmarked) {
      const message = `${row.name} already has an mdevice row (${rowAt(unmarked)}); a further one needs -Z`;
      yield { rule: "duplicate", severity: "error", message, at: { row, field: 0 }, key: "" };
    }
    unmarked ??= row;
  }
}

/** Faults in the rows of every driver, or of the one named. */
export function rowFaults(kit: LinkKit, only?: string): Finding[] {
  const concerned = <T extends { name: string }>(
    rows: readonly T[],
  ): T[][] => [
    ...Map.groupBy(rows.filter((row) => only === undefined || row.name === only), (row) => row.name).values(),
  ];
  return [
    ...concerned(kit.mdevice.rows).flatMap((rows) => [...driverFaults(rows)]),
    ...concerned(kit.controllers.filter((row) => !row.faulty)).flatMap((rows) => {
      const first = rows.find((row) => row.enabled) ?? rows[0];
      return rows.flatMap((row) => [...controllerFaults(kit, row, row === first ? undefined : first)]);
    }),
  ];
}
