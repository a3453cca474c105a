// Copies a UnixWare driver package into the link kit, and takes it out again.
import { type Draft, note, warn } from "../../change/draft.ts";
import { listOf, variableOf } from "../../formats/bcfg.ts";
import { isSvr5 } from "../../formats/sdevice.ts";
import type { Database } from "../../inventory/database.ts";
import { type Offer, packageFiles, packageOf } from "../../packages/catalogue.ts";
import { sameBytes } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { dirname, join } from "../../text/paths.ts";
import { shellWord } from "../../text/quote.ts";
import { decodeText, plainBytes } from "../../text/text_file.ts";
import { checkedMaster, checkSystem } from "../linkkit/install_module.ts";
import { destinationOf, installedForm } from "../linkkit/installer.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { rowAt } from "../linkkit/sheet.ts";

function contentFor(draft: Draft, kit: LinkKit, offer: Offer, name: string): Uint8Array {
  const driverPackage = packageOf(draft, offer);
  const path = join(driverPackage.directory, name);
  const bytes = driverPackage.read(name);
  if (!bytes) throw new Refusal(`the package needs this file, but it is missing`, { file: path });
  if (name !== "Master" && name !== "System") return installedForm(name, bytes);
  const text = decodeText(path, bytes);
  if (!isSvr5(text)) {
    throw new Refusal(
      "has no $version line, so it is not for UnixWare; drvkit idinstall installs OpenServer packages",
      { file: path },
    );
  }
  if (name === "System") checkSystem(offer.driver, text);
  const checked = name === "Master" ? checkedMaster(kit, offer.driver, text) : text;
  return plainBytes(checked.lines);
}

/** Writes a new file, and returns the directories that had to be made for it. */
export function writeRemembering(draft: Draft, path: string, bytes: Uint8Array, mode?: number): string[] {
  const made: string[] = [];
  for (let directory = dirname(path); directory !== "" && !draft.root.kind(directory); directory = dirname(directory)) {
    made.push(directory);
  }
  draft.root.write(path, bytes, mode);
  return made;
}

function noteWhatIsLeft(draft: Draft, kit: LinkKit, offer: Offer): void {
  for (const variable of ["PRE_SCRIPT", "POST_SCRIPT", "CONFIG_CMDS"]) {
    for (const command of variableOf(offer, variable)?.split("\n").map((line) => line.trim()).filter(Boolean) ?? []) {
      note(draft, `drvkit runs nothing from a package; run this ${variable} on the target: ${command}`);
    }
  }
  for (let index = 1; index <= Number(variableOf(offer, "IDTUNE_NUM")); index++) {
    const tunable = variableOf(offer, `IDTUNE_ARRAY[${index}]`)?.trim().split(/\s*,\s*/) ?? [];
    note(draft, `${offer.driver} needs a tunable; on the target, run: idtune ${tunable.map(shellWord).join(" ")}`);
  }
  for (const name of listOf(offer, "DEPEND").filter((name) => !kit.svr5Modules.has(name) && !kit.drivers.has(name))) {
    warn(draft, `${offer.driver} depends on the module ${name}, which is not in the link kit`);
  }
  for (const path of listOf(offer, "EXTRA_FILES").filter((path) => path.startsWith("/") && !draft.root.kind(path))) {
    warn(draft, `${offer.driver} needs the file ${path}, which is not in the root`);
  }
}

/** A driver that is in the link kit already keeps the files that it has. */
export function installPackage(draft: Draft, kit: LinkKit, database: Database, offer: Offer): Database {
  const { driver } = offer;
  const namesake = kit.drivers.get(driver);
  if (namesake) throw new Refusal(`${driver} is already the name of an OpenServer driver (${rowAt(namesake)})`);
  noteWhatIsLeft(draft, kit, offer);
  if (kit.svr5Modules.has(driver)) return database;
  const files: string[] = [];
  const directories = [...database.directories];
  for (const name of packageFiles(offer)) {
    const path = destinationOf(kit.layout, "unixWare", driver, name);
    const bytes = contentFor(draft, kit, offer, name);
    const present = draft.root.read(path);
    if (present && !sameBytes(present, bytes)) {
      throw new Refusal(`is left over from another ${driver}, and differs from the package's; move it away first`, {
        file: draft.root.name(path),
      });
    }
    if (present) continue;
    directories.push(...writeRemembering(draft, path, bytes));
    files.push(path);
  }
  return {
    ...database,
    directories,
    packages: [...database.packages.filter((other) => other.driver !== driver), { driver, files }],
  };
}

export function removePackage(draft: Draft, database: Database, driver: string): Database {
  const own = database.packages.find((other) => other.driver === driver);
  if (!own) note(draft, `the files of ${driver} stay in the link kit, since they were there before drvkit`);
  for (const path of own?.files ?? []) if (draft.root.kind(path, false) !== "directory") draft.root.remove(path);
  return { ...database, packages: database.packages.filter((other) => other !== own) };
}

/** Removes the directories that installations made, once they are empty. */
export function pruneDirectories(draft: Draft, database: Database): Database {
  for (const path of database.directories.toSorted().reverse()) {
    if (draft.root.kind(path, false) === "directory" && draft.root.list(path).length === 0) draft.root.remove(path);
  }
  return { ...database, directories: database.directories.filter((path) => draft.root.kind(path)) };
}
