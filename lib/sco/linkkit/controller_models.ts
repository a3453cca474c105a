// Which OpenServer driver drives which controller: the user's rows, and then the embedded ones.
import { CONTROLLERS } from "../../../data/controllers.ts";
import type { Draft } from "../../change/draft.ts";
import { CONTROLLER_TABLE, type ControllerModel } from "../../formats/controller_table.ts";
import { parseTable } from "../../formats/table.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";
import { textFromString } from "../../text/text_file.ts";

export const OWN_TABLE = "etc/drvkit/controllers";
export const IDE_DRIVER = "wd";
export const PCI_DRIVER = "pci";

/** An archive or image cannot be given a file, so the state directory may hold rows too. */
export function loadModels(draft: Draft, faults: Diagnostic[]): ControllerModel[] {
  const texts = [
    collecting(faults, () => draft.state.text("controllers")),
    collecting(faults, () => draft.root.text(OWN_TABLE)),
    textFromString("the embedded table", CONTROLLERS),
  ];
  const tables = texts.flatMap((text) => text && collecting(faults, () => parseTable(text, CONTROLLER_TABLE)) || []);
  faults.push(...tables.flatMap(({ diagnostics }) => diagnostics));
  return tables.flatMap(({ rows }) => rows.filter(({ faulty }) => !faulty));
}

/** Whether every board of a SCSI adapter's driver is on PCI, as far as the table knows. */
export function needsPci(models: readonly ControllerModel[], driver: string): boolean {
  const own = models.filter((model) => model.driver === driver);
  return own.length > 0 && own.every(({ id, kind }) => id && kind !== "ide");
}
