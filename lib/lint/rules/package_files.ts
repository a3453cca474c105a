// The rules on a package directory: its files must be well-formed, complete, and agree with each other.
import { AOF_FOLDER } from "../../formats/aof.ts";
import { listOf } from "../../formats/bcfg.ts";
import { placeOf } from "../../formats/table.ts";
import { type EntryPoint, entryPointsOfDriver, entryPointsOfModule } from "../../packages/entry_points.ts";
import type { ParsedPackage } from "../../packages/parsed_package.ts";
import type { Place } from "../../text/diagnostic.ts";
import { join } from "../../text/paths.ts";
import { placeIn } from "../../text/text_file.ts";
import { DIALECTS, type Report, type Rule } from "../rule.ts";

type Bcfgs = ParsedPackage["bcfgs"][number];

function placeOfVariable({ text, bcfg }: Bcfgs, name: string): Place {
  const { line = 1, column } = bcfg?.variables.get(name) ?? {};
  return placeIn(text, line, column);
}

function disagreeingNames({ svr5, openServer, system, node, drvmap, bcfgs }: ParsedPackage): Report[] {
  const rows = [
    svr5?.module ?? openServer ?? [],
    system?.rows ?? [],
    node?.rows.filter(({ name }) => name !== "clone") ?? [],
  ].flat();
  const [first, ...others] = [
    ...rows.filter(({ faulty }) => !faulty).map((row) => ({ name: row.name, at: placeOf(row) })),
    ...drvmap?.driver ? [{ name: drvmap.driver.name, at: placeIn(drvmap.text, drvmap.driver.line) }] : [],
    ...bcfgs.flatMap((file) => file.bcfg ? [{ name: file.bcfg.driver, at: placeOfVariable(file, "DRIVER_NAME") }] : []),
  ];
  return others.filter(({ name }) => name !== first?.name).map(({ name, at }) => ({
    at,
    message: `the driver is ${name} here, but ${first?.name} in ${first?.at.file}`,
  }));
}

function missingFiles({ directory, names, bcfgs }: ParsedPackage): Report[] {
  const listed = bcfgs.flatMap((file) =>
    (file.bcfg ? listOf(file.bcfg, "FILES") : []).map((name) => ({ name, at: placeOfVariable(file, "FILES") }))
  );
  const pair = ["Master", "System"];
  const halves = pair.filter((name) => names.includes(name)).map((name) => ({
    name: pair.find((other) => other !== name) ?? "",
    at: { file: join(directory, name), line: 1 },
  }));
  const forNetconfig = names.includes(AOF_FOLDER) && names.includes("Master")
    ? [{ name: "lkcfg", at: { file: join(directory, "Master"), line: 1 } }]
    : [];
  // The objects of a source directory are still to be built.
  const isBuiltLater = (name: string): boolean =>
    name.endsWith(".o") && names.some((name) => /\.(c|mk)$|^makefile/i.test(name));
  const absent = [...listed, ...listed.length > 0 ? [] : halves, ...forNetconfig].filter(({ name }) =>
    !names.includes(name) && !isBuiltLater(name)
  );
  return absent.filter(({ name }, index) => absent.findIndex((other) => other.name === name) === index).map((
    { name, at },
  ) => ({
    at,
    // Packages are shipped with lists that name more than they have.
    severity: [...pair, "lkcfg"].includes(name) ? undefined : "warning",
    message: `the package needs ${name}, which is not in its directory`,
  }));
}

function* disagreeingIds({ drvmap, bcfgs }: ParsedPackage): Generator<Report> {
  if (!drvmap || bcfgs.length === 0 || bcfgs.some(({ bcfg }) => !bcfg)) return;
  for (const file of bcfgs) {
    const absent = file.bcfg?.boardIds.filter((id) =>
      !drvmap.boards.some((board) =>
        board.id === id && board.bus === file.bcfg?.bus
      )
    ) ?? [];
    if (absent.length > 0) {
      yield {
        at: placeOfVariable(file, "BOARD_IDS"),
        message: `${[...new Set(absent)].join(", ")} is not in ${drvmap.text.name}`,
      };
    }
  }
  for (const { bus, id, line } of drvmap.boards.filter(({ bus }) => bus !== "ISA")) {
    if (!bcfgs.some(({ bcfg }) => bcfg?.bus === bus && bcfg.boardIds.includes(id))) {
      yield { at: placeIn(drvmap.text, line), message: `${id} is in no bcfg file for ${bus}` };
    }
  }
}

function declaredEntries({ svr5, openServer }: ParsedPackage): EntryPoint[] {
  const all = svr5 ? entryPointsOfModule(svr5) : openServer ? entryPointsOfDriver(openServer) : [];
  return all.filter(({ isCertain }) => isCertain);
}

function rule(
  name: string,
  severity: Rule["severity"],
  reason: string,
  example: string,
  inPackage: Rule["inPackage"],
): Rule {
  return { name, severity, dialects: DIALECTS, reason, example, inPackage };
}

export const PACKAGE_FILES: readonly Rule[] = [
  rule(
    "package-syntax",
    "error",
    "The installation tools read these files with the same parsers, and refuse a package whose files they cannot read.",
    "* System: name config unit IPL type vector SIOA EIOA SCMA ECMA\nwdg Y 1 5 1 10 240 24f 0 0",
    ({ faults }) =>
      faults.map(({ file = "", line, column, source, message, severity }) => ({
        at: { file, line, column, source },
        message,
        severity,
      })),
  ),
  rule(
    "package-names",
    "error",
    "The build joins Master, System, Node, Drvmap and the bcfg files by the driver's name, letter case included.",
    "Master:    wdg - h\nwdg.bcfg:  DRIVER_NAME=wdg",
    disagreeingNames,
  ),
  rule(
    "package-files",
    "error",
    "Installation copies every file that FILES lists, and needs both Master and System.",
    'FILES="Driver.o Master System Node Drvmap"',
    missingFiles,
  ),
  rule(
    "package-board-ids",
    "warning",
    "The kernel binds boards by Drvmap, and netcfg offers drivers by BOARD_IDS. A board that is in only one of them is found by only one.",
    "Drvmap:    |PCI|0x1AB20C03|Widget\nwdg.bcfg:  BOARD_IDS=0x1AB20C03",
    disagreeingIds,
  ),
  rule(
    "package-entry-points",
    "error",
    "The build puts each entry point that Master declares into the kernel's tables, and the link fails on one that Driver.o lacks.",
    "Master:  $entry init intr\nwdg.c:   void wdginit(void) { ... }  void wdgintr(int vector) { ... }",
    (driverPackage) =>
      declaredEntries(driverPackage).flatMap(({ names, place }) =>
        names.every((name) => driverPackage.symbols?.has(name) === false)
          ? { at: place, message: `Master calls for ${names[0]}, which Driver.o does not define` }
          : []
      ),
  ),
];
