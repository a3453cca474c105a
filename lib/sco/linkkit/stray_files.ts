// Copies that people and their editors leave in the directories of which a build reads every file.
import type { Draft } from "../../change/draft.ts";
import type { Controller } from "../../formats/sdevice.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import type { Finding } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { inConf } from "./layout.ts";
import { listed, type Sheet } from "./sheet.ts";

const DIRECTORIES = "mdevice node mtune init rc sd drvmap mfsys sfsys".split(" ").map((name) => `${name}.d`);
const COPY = /^(?:#|Copy of )?([A-Za-z]\w*?)(?:[.,~# -].*|_(?:old|bak|orig|save?|new)\d*)$/;
const ADVICE = "the build reads every file here, so move it out of the directory";

interface Stray {
  readonly sheet: Sheet<Controller>;
  /** The driver whose rows it holds. */
  readonly driver: string;
  /** That driver has a file of its own too. */
  readonly isSecond: boolean;
}

/** The files of sdevice.d that are named after no driver, and hold rows of one. */
export function straySystems(kit: LinkKit): Stray[] {
  const files = new Set(kit.systems.map(({ path }) => basename(path)));
  return kit.systems.flatMap((sheet) => {
    const name = basename(sheet.path);
    const isNamesake = kit.drivers.has(name) || sheet.rows.some((row) => row.name === name);
    const drivers = isNamesake ? [] : sheet.rows.map((row) => row.name).filter((driver) => kit.drivers.has(driver));
    const second = drivers.find((driver) => files.has(driver));
    const driver = second ?? (COPY.test(name) ? drivers[0] : undefined);
    return driver === undefined ? [] : [{ sheet, driver, isSecond: second !== undefined }];
  });
}

function describe({ driver, isSecond }: Stray): string {
  return `is a stray file with rows of ${driver}${isSecond ? `, beside sdevice.d/${driver}` : ""}; ${ADVICE}`;
}

/** An edit would have to rewrite the user's copy too, or else leave its old rows in the kernel. */
export function requireNoCopy(kit: LinkKit, name: string): void {
  const copies = straySystems(kit).filter(({ sheet, isSecond }) =>
    isSecond && sheet.rows.some((row) => row.name === name)
  );
  refuseErrors(copies.map((stray) => diagnose("error", describe(stray), { file: stray.sheet.text.name })));
}

export function* strayFaults(draft: Draft, kit: LinkKit): Generator<Finding> {
  const strays = straySystems(kit);
  for (const stray of strays) {
    const severity = stray.isSecond && stray.sheet.rows.some(({ enabled }) => enabled) ? "error" : "warning";
    yield { rule: "stray", severity, message: describe(stray), at: { file: stray.sheet.text.name } };
  }
  const told = new Set(strays.map(({ sheet }) => sheet.path));
  for (const directory of ["sdevice.d", ...DIRECTORIES]) {
    const names = new Set(listed(draft, inConf(kit.layout, directory)));
    for (const name of names) {
      const original = COPY.exec(name)?.[1] ?? "";
      const path = inConf(kit.layout, directory, name);
      if (!names.has(original) || kit.drivers.has(name) || told.has(path)) continue;
      if (kit.svr5Masters.some((module) => module.name === name)) continue;
      const message = `is a stray file beside ${directory}/${original}; ${ADVICE}`;
      yield { rule: "stray", severity: "warning", message, at: { file: draft.root.name(path) } };
    }
  }
}
