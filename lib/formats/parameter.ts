// A resource manager parameter: a name with a list of numbers, ranges or strings.
import { formatRange, parseInteger, parseRange } from "../text/numbers.ts";

export type ParameterType = "n" | "r" | "s";

export interface Parameter {
  readonly name: string;
  readonly type: ParameterType;
  /** In one spelling: decimal numbers, and ranges as `300-31f`. */
  readonly values: readonly string[];
}

/** The parameters whose type the tools know. Any other is written `NAME,type`. */
export const STANDARD_TYPES: ReadonlyMap<string, ParameterType> = new Map(Object.entries(
  {
    MODNAME: "s",
    UNIT: "n",
    IPL: "n",
    ITYPE: "n",
    IRQ: "n",
    IOADDR: "r",
    MEMADDR: "r",
    DMAC: "n",
    BINDCPU: "n",
    BRDBUSTYPE: "n",
    BRDID: "s",
    SBRDID: "s",
    SCLASSID: "s",
    SLOT: "n",
    BUSNUM: "n",
    DEVNUM: "n",
    FUNCNUM: "n",
    ENTRYTYPE: "n",
    NETCFG_ELEMENT: "s",
  } as const,
));

export const TYPE_FORMS: Readonly<Record<ParameterType, string>> = {
  n: "a decimal number, or a hexadecimal one after 0x",
  r: "a hexadecimal range from low to high, such as 300-31f",
  s: "text without a NUL character",
};

export const PARAMETER_NAME = /^[\w.][\w.-]*$/;

/** The one spelling of a value, or undefined if the text is not of that type. */
export function canonicalValue(type: ParameterType, text: string): string | undefined {
  if (type === "s") return text === "" || text.includes("\0") ? undefined : text;
  if (type === "n") return parseInteger(text.trim())?.toString();
  const range = parseRange(text);
  return range && formatRange(range);
}

/** A standard parameter; without values if none is defined. */
export function standard(name: string, ...values: readonly (string | number | undefined)[]): Parameter {
  return {
    name,
    type: STANDARD_TYPES.get(name) ?? "s",
    values: values.filter((value) => value !== undefined).map(String),
  };
}
