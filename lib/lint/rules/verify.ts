// The rules of _verify(D2).
import { usesDdi8 } from "../../formats/svr5_master.ts";
import type { ParsedPackage } from "../../packages/parsed_package.ts";
import { placeIn } from "../../text/text_file.ts";
import { isErrno, mentions } from "../c/facts.ts";
import { callsWithin, type CFunction } from "../c/unit.ts";
import { nameOf } from "../call_graph.ts";
import { typesOf } from "../roles.ts";
import { DDI, type Report, type Rule, type SourceFile } from "../rule.ts";
import { sourcesIn } from "../texts.ts";
import { nameOffset, returnedValues } from "./results.ts";

/** A routine of that name that the driver calls itself is a helper, not the entry point. */
function verifyRoutines({ unit, package: driverPackage }: SourceFile): CFunction[] {
  const prefix = driverPackage?.svr5?.module?.prefix ?? "-";
  return unit.functions.filter((within) => {
    const name = nameOf(within);
    if (prefix !== "-") return name === `${prefix}_verify`;
    return name.endsWith("_verify") && typesOf(within).join() === "rm_key_t" &&
      !unit.functions.some((other) => other !== within && mentions(other.text, name));
  });
}

function forbidding(calls: readonly string[], why: string): (source: SourceFile) => Report[] {
  return (source) =>
    verifyRoutines(source).flatMap((within) =>
      callsWithin(within, calls).map(({ node, name }) => ({
        at: node.start,
        message: `${nameOf(within)} calls ${name}, ${why}`,
      }))
    );
}

/** The other direction, a routine that Drvmap does not announce, shows in the source if there is no object. */
function* drvmapAgainstPackage({ svr5, drvmap, symbols, directory }: ParsedPackage): Generator<Report> {
  const { driver, text } = drvmap ?? {};
  if (!svr5?.module || usesDdi8(svr5) || !driver || !text) return;
  const routine = `${svr5.module.prefix}_verify`;
  const sources = symbols
    ? []
    : [...sourcesIn(directory)].map(([, text]) => text).filter((source) =>
      mentions(source, `${svr5.module?.prefix}_load`) || mentions(source, routine)
    );
  const at = placeIn(text, driver.line);
  const isAbsent = symbols
    ? !symbols.has(routine)
    : sources.length > 0 && !sources.some((source) => mentions(source, routine));
  if (driver.verify !== "N" && isAbsent) {
    yield { at, message: `the verify field is ${driver.verify}, but the driver has no ${routine}` };
  }
  if (driver.verify === "N" && symbols?.has(routine)) {
    yield { at, message: `the verify field is N, but Driver.o defines ${routine}; it must be Y or V` };
  }
}

const EXAMPLE = "int\nwdg_verify(rm_key_t key)\n{\n\treturn wdg_answers(key) ? 0 : ENODEV;\n}";

export const VERIFY: readonly Rule[] = [
  {
    name: "verify-result",
    severity: "error",
    dialects: DDI,
    reason:
      "The configuration utility knows two answers: 0 if the driver can run the board with these parameters, and ENODEV if not.",
    example: EXAMPLE,
    inSource: (source) =>
      verifyRoutines(source).flatMap((within) => returnedValues(source, within))
        .filter(({ value }) =>
          (typeof value === "number" && value !== 0) || (isErrno(value) && value !== "ENODEV") ||
          String(value).startsWith("-E")
        )
        .map(({ at, value }) => ({ at, message: `a verify routine returns 0 or ENODEV, not ${value}` })),
  },
  {
    name: "verify-writes",
    severity: "error",
    dialects: DDI,
    reason:
      "A verify routine is asked about parameters that may be wrong, and about boards of other drivers. It must leave the resource manager as it is.",
    example: EXAMPLE,
    inSource: forbidding(["cm_addval", "cm_delval", "cm_AT_putconf"], "but must not change the resource manager"),
  },
  {
    name: "verify-copyout",
    severity: "error",
    dialects: DDI,
    reason: "A verify routine may block, but does not run on behalf of a process whose memory it could reach.",
    example: EXAMPLE,
    inSource: forbidding(["copyout", "copyin", "uiomove"], "but has no user address space"),
  },
  {
    name: "verify-ddi8",
    severity: "error",
    dialects: ["ddi8"],
    reason: "DDI 8 never calls a _verify routine. It asks the config entry point with CFG_VERIFY.",
    example: "case CFG_VERIFY:\n\treturn wdg_answers(key) ? 0 : ENODEV;",
    inSource: (source) =>
      verifyRoutines(source).map((within) => ({
        at: nameOffset(within),
        message: `${nameOf(within)} is never called under DDI 8; handle CFG_VERIFY in the config entry point`,
      })),
  },
  {
    name: "verify-drvmap",
    severity: "error",
    dialects: ["ddi7"],
    reason: "The third field of Drvmap tells the configuration utility whether there is a verify routine to call.",
    example: "wdg|Y|Y|Network Interface Cards|Widget",
    inPackage: drvmapAgainstPackage,
    inSource(source) {
      const { drvmap, symbols } = source.package ?? {};
      const isUnannounced = (within: CFunction): boolean =>
        drvmap?.driver?.verify === "N" && !symbols?.has(nameOf(within));
      return verifyRoutines(source).filter(isUnannounced).map((within) => ({
        at: nameOffset(within),
        message: `the driver has ${
          nameOf(within)
        }, but the verify field of ${drvmap?.text.name} is N; it must be Y or V`,
      }));
    },
  },
];
