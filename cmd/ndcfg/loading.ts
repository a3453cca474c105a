// Finds the files that a session's commands name, and loads its catalogue.
import type { Draft } from "../../lib/change/draft.ts";
import type { Located } from "../../lib/change/plan.ts";
import type { Target } from "../../lib/change/target.ts";
import type { Machine } from "../../lib/inventory/machine.ts";
import {
  type Catalogue,
  EMPTY_CATALOGUE,
  loadDefaults,
  type Loaded,
  loadFile,
  missingFiles,
  withLoaded,
} from "../../lib/packages/catalogue.ts";
import { asWarning } from "../../lib/text/diagnostic.ts";
import { refuseErrors } from "../../lib/text/errors.ts";
import { within } from "../../lib/text/paths.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { absolute } from "../cli/targets.ts";
import { DEBUG, type Session } from "./session.ts";

/** Adds files to the catalogue. Their faults are shown only in verbose mode, as in the original. */
export function load(session: Session, draft: Draft, catalogue: Catalogue, loaded: readonly Loaded[]): Catalogue {
  for (const { file, offer, diagnostics } of session.verbose || session.debug & DEBUG.files ? loaded : []) {
    if (session.debug & DEBUG.files) {
      draft.diagnostics.push({
        severity: "note",
        message: offer ? `loaded for ${offer.driver}` : "rejected",
        file: file.path,
      });
    }
    if (session.verbose) draft.diagnostics.push(...diagnostics.map(asWarning));
  }
  return session.catalogue = withLoaded(catalogue, loaded);
}

export function catalogueOf(session: Session, machine: Machine, draft: Draft): Catalogue {
  return session.catalogue ??
    load(
      session,
      draft,
      EMPTY_CATALOGUE,
      session.loadsDefaults ? [...machine.inventory.ownDrivers(), ...loadDefaults(draft)] : [],
    );
}

function normalized(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}`;
}

/**
 * An absolute path starts at the root, unless it spells the root out; a relative one starts at the current directory.
 */
export function locate(context: Context, { root }: Target, given: string): Located {
  const path = normalized(absolute(context, given));
  const inside = within(root, path);
  if (inside !== undefined) return { area: "root", path: `/${inside}` };
  return { area: given.startsWith("/") ? "root" : "outside", path };
}

/** `ndcfg -f`. Faults name the file as the user did. */
export async function checkFile(context: Context, session: Session, path: string): Promise<Report> {
  const { target } = await session.open();
  return await read(context, target, (draft) => {
    const { offer, diagnostics: found } = loadFile(draft, locate(context, target, path));
    const diagnostics = found.concat(offer ? missingFiles(draft, offer) : []).map((diagnostic) => ({
      ...diagnostic,
      file: path,
    }));
    refuseErrors(diagnostics);
    draft.diagnostics.push(...diagnostics);
    return {
      data: { valid: true, driver: offer?.driver, bus: offer?.bus },
      lines: [`${path}: usable, for ${offer?.driver} on ${offer?.bus}`],
    };
  });
}
