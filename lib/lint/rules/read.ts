// The rules of read(9E).
import { mentions } from "../c/facts.ts";
import type { CFunction } from "../c/unit.ts";
import { tableEntries } from "../c/variables.ts";
import { nameOf } from "../call_graph.ts";
import { fills, typesOf } from "../roles.ts";
import type { Rule, SourceFile } from "../rule.ts";
import { nameOffset, returnedValues } from "./results.ts";

/**
 * The cb_ops table says which it is. In a file without one, it is the read that nothing here calls and that looks the
 * part.
 */
function readEntries({ unit, directory }: SourceFile): CFunction[] {
  const hasTable = tableEntries(unit, "cb_ops", 5, "cb_read").length > 0;
  return unit.functions.filter((within) => {
    const name = nameOf(within);
    const types = typesOf(within);
    if ((hasTable || types.some((type) => /\buio/.test(type))) && fills(directory, within, "read")) return true;
    const looksThePart = types[0] === "dev_t"
      ? !types.some((type) => type.includes("aio_req"))
      : types[0] === "int" && /\buio/.test(types[1] ?? "") && !within.signature?.isStatic;
    return !hasTable && name.endsWith("read") && looksThePart &&
      !unit.functions.some((other) => other !== within && mentions(other.text, name));
  });
}

const PARAMETERS = [/^dev_t$/, /^(struct uio|uio_t) \*$/, /^(struct cred|cred_t) \*$/];

/** A type of the driver's own may stand for the right one, so only the types that we know can be wrong. */
const KNOWN_TYPE = /^(struct |(un)?signed|(void|char|short|int|long|(dev|uio|cred|caddr|size|minor|off)_t)\b)/;

const EXAMPLE =
  "static int\nwdg_read(dev_t dev, struct uio *uio, cred_t *cred)\n{\n\tif (getminor(dev) >= WDG_UNITS)\n\t\treturn (ENXIO);\n\treturn (uiomove(wdg_data, sizeof wdg_data, UIO_READ, uio));\n}";

export const READ: readonly Rule[] = [
  {
    name: "read-parameters",
    severity: "error",
    dialects: ["solaris"],
    reason:
      "The kernel calls the entry point through a table with a device number, a uio structure and credentials, and an old compiler does not check that.",
    example: EXAMPLE,
    inSource: (source) =>
      readEntries(source).filter((within) =>
        typesOf(within).length !== 3 ||
        typesOf(within).some((type, index) => KNOWN_TYPE.test(type) && !PARAMETERS[index]?.test(type))
      )
        .map((within) => ({
          at: nameOffset(within),
          message: `${nameOf(within)} takes (${
            typesOf(within).join(", ")
          }); a read entry point takes (dev_t, struct uio *, cred_t *)`,
        })),
  },
  {
    name: "read-result",
    severity: "error",
    dialects: ["solaris"],
    reason:
      "What the entry point returns becomes the caller's errno. The -1 of read(2) is made by the kernel, not by the driver.",
    example: EXAMPLE,
    inSource: (source) =>
      readEntries(source).filter(({ text }) => /-[^>=-]/.test(text)).flatMap((within) => returnedValues(source, within))
        .filter(({ value }) => String(value).startsWith("-"))
        .map(({ at, value }) => ({
          at,
          message: `a read entry point returns 0 or an error number such as EIO, not ${value}`,
        })),
  },
];
