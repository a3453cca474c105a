// A package, read by the parsers that the other commands use.
import { AOF_FOLDER, parseAof } from "../formats/aof.ts";
import { type Bcfg, parseBcfg } from "../formats/bcfg.ts";
import { type Drvmap, parseDrvmap } from "../formats/drvmap.ts";
import { type Driver, MDEVICE } from "../formats/mdevice.ts";
import { type Controller, isSvr5, SDEVICE, SVR5_SYSTEM } from "../formats/sdevice.ts";
import { type DeviceNode, NODE } from "../formats/small_tables.ts";
import { parseSvr5Master, type Svr5Master } from "../formats/svr5_master.ts";
import { parseTable, type Row, type Table } from "../formats/table.ts";
import { MTUNE } from "../formats/tune.ts";
import { coffSymbols, isCoff } from "../objects/coff.ts";
import { elfInMemory } from "../objects/elf_file.ts";
import { definedSymbols } from "../objects/symbols.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { collecting } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { decodeText, type TextFile } from "../text/text_file.ts";
import type { DriverPackage } from "./driver_package.ts";

export interface ParsedPackage {
  readonly directory: string;
  readonly names: readonly string[];
  /** At most one of the two kinds of Master is there. */
  readonly svr5?: Svr5Master;
  readonly openServer?: Driver & Row;
  readonly system?: Table<Controller>;
  readonly node?: Table<DeviceNode>;
  readonly drvmap?: Drvmap;
  readonly bcfgs: readonly { readonly text: TextFile; readonly bcfg?: Bcfg }[];
  /** What Driver.o defines, if it is there and can be read. */
  readonly symbols?: ReadonlySet<string>;
  readonly faults: readonly Diagnostic[];
}

/** The files that make their directory a package. */
export function isPackageFile(name: string): boolean {
  return /^(Master|System|Drvmap)$|^[^.].*\.bcfg$/.test(name);
}

function symbolsOf(driverPackage: DriverPackage): Set<string> {
  const path = join(driverPackage.directory, "Driver.o");
  const bytes = driverPackage.read("Driver.o") ?? new Uint8Array();
  return new Set(
    isCoff(bytes) ? coffSymbols(path, bytes) : definedSymbols(elfInMemory(bytes, path)).map(({ name }) => name),
  );
}

/** `ownName` gives the name of its directory, which is that of an AOF file's driver. */
export function parsePackage(driverPackage: DriverPackage, ownName: () => string): ParsedPackage | undefined {
  const { directory } = driverPackage;
  const names = driverPackage.list();
  if (!names.some(isPackageFile) && !names.includes(AOF_FOLDER)) return undefined;
  const faults: Diagnostic[] = [];
  const read = <T extends { diagnostics: readonly Diagnostic[] }>(
    name: string,
    parse: (text: TextFile) => T,
  ): T | undefined => {
    const parsed = collecting(faults, () => {
      const bytes = driverPackage.read(name);
      return bytes && parse(decodeText(join(directory, name), bytes));
    });
    faults.push(...parsed?.diagnostics ?? []);
    return parsed;
  };
  const master = read("Master", (text) => isSvr5(text) ? parseSvr5Master(text) : parseTable(text, MDEVICE));
  if (master && "rows" in master && master.rows.length !== 1) {
    faults.push({
      severity: "error",
      message: `a Master file has one row; this one has ${master.rows.length}`,
      file: master.text.name,
      line: master.rows[1]?.line ?? 1,
    });
  }
  read("Mtune", (text) => parseTable(text, MTUNE));
  const aofs = names.includes(AOF_FOLDER) ? collecting(faults, () => driverPackage.list(AOF_FOLDER)) : [];
  for (const name of aofs?.filter((name) => !name.startsWith(".")) ?? []) {
    read(join(AOF_FOLDER, name), (text) => parseAof(text, ownName()));
  }
  return {
    directory,
    names,
    svr5: master && "directives" in master ? master : undefined,
    openServer: master && "rows" in master ? master.rows[0] : undefined,
    system: read("System", (text) => parseTable(text, isSvr5(text) ? SVR5_SYSTEM : SDEVICE)),
    node: read("Node", (text) => parseTable(text, NODE)),
    drvmap: read("Drvmap", parseDrvmap),
    bcfgs: names.filter((name) => name.endsWith(".bcfg") && isPackageFile(name)).flatMap((name) =>
      read(name, (text) => ({ text, ...parseBcfg(text) })) ?? []
    ),
    symbols: names.includes("Driver.o") ? collecting(faults, () => symbolsOf(driverPackage)) : undefined,
    faults,
  };
}
