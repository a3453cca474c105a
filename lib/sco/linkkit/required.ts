// The drivers that every kernel needs: those with the letter r.
import { type Driver, has, TRAIT, type Trait } from "../../formats/mdevice.ts";
import type { Finding } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { rowAt } from "./sheet.ts";

/** What the manual gives every new driver, and "installable", which every packaged driver has. */
const DEFAULT_TRAITS: readonly Trait[] = ["installable", "hardware", "required"];
export const DEFAULT_LETTERS = DEFAULT_TRAITS.map((trait) => TRAIT[trait]).join("");

/** `configure -a` writes r unasked, so in a row that still starts with its letters the r is nobody's word. */
export function isRequired(driver: Driver | undefined): boolean {
  return has(driver, "required") && !driver?.characteristics.startsWith(DEFAULT_LETTERS);
}

/** Drivers with the letter r that the next build would leave out. It reads sdevice.d, and never cf.d/sdevice. */
export function requiredFaults(kit: LinkKit, only?: string): Finding[] {
  const rows = Map.groupBy(
    kit.systems.length > 0 ? kit.systems.flatMap(({ rows }) => rows) : kit.controllers,
    (row) => row.name,
  );
  return [...kit.drivers.values()].flatMap((driver): Finding[] => {
    const { name } = driver;
    const own = rows.get(name) ?? [];
    if ((only ?? name) !== name || !has(driver, "required") || own.some((row) => row.enabled || row.faulty)) return [];
    const state = own.length > 0 ? "is switched off" : "has no row in sdevice.d";
    return [{
      rule: "required",
      severity: isRequired(driver) ? "error" : "warning",
      message: `${name} ${state}, but the letter r (${rowAt(driver)}) says that every kernel needs it`,
      at: own[0] ? { row: own[0], field: 1 } : { row: driver, field: 2 },
      key: "",
      advice: () => "--force goes ahead",
    }];
  });
}

/** A package's own script may remove its driver, whatever its letters; one that is not installable has no package. */
export function removalFaults(before: LinkKit, after: LinkKit, name: string): Finding[] {
  const driver = before.drivers.get(name);
  if (!driver || !isRequired(driver) || driver.faulty || after.drivers.has(name)) return [];
  return [{
    rule: "required",
    severity: has(driver, "installable") ? "warning" : "error",
    message: `this removes ${name}, but the letter r (${rowAt(driver)}) says that every kernel needs it`,
    at: { row: driver, field: 2 },
    key: "removed",
    advice: () => "--force goes ahead",
  }];
}
