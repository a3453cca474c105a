// Values that only a device can turn into a number: `max`, `min`, and `>=N` for "at least".
import { Refusal } from "../text/errors.ts";
import type { Label, Setting } from "./driver.ts";

export interface Limits {
  readonly least?: number;
  readonly most?: number;
}

/** The N of `>=N`. tuned writes `label=>N`, and that is taken too. */
export function floorIn(value: string): string | undefined {
  return /^>=?\s*(\S+)$/.exec(value)?.[1];
}

/** The present value if it is high enough, and otherwise the floor. */
export function atLeast(floor: string, present: string | undefined): string {
  const areNumbers = [floor, present].every((text) => /^-?\d+$/.test(text ?? ""));
  return present !== undefined && areNumbers && BigInt(present) >= BigInt(floor) ? present : floor;
}

/** A label for a number, which then takes these values too. */
export function withBounds(label: Label): Label {
  if (!label.isNumber) return label;
  return {
    ...label,
    parse(text) {
      if (/^(max|min)$/i.test(text)) return text.toLowerCase();
      const floor = floorIn(text);
      const number = label.parse(floor ?? text);
      return number !== undefined && floor ? `>=${number}` : number;
    },
  };
}

/** Any other setting stays as it is. */
export function resolved(device: string, setting: Setting, present: string | undefined, limits: () => Limits): Setting {
  const { label, value, valuePlace } = setting;
  const floor = floorIn(value);
  if (floor) return { ...setting, value: atLeast(floor, present) };
  if (value !== "max" && value !== "min") return setting;
  const limit = limits()[value === "max" ? "most" : "least"];
  if (limit !== undefined && Number.isFinite(limit)) return { ...setting, value: String(limit) };
  throw new Refusal(`${device} cannot have ${label}=${value}: its driver states no such limit`, valuePlace);
}
