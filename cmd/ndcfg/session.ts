// The state of one run of the interpreter, and what its commands look like.
import {
  type Catalogue,
  EMPTY_CATALOGUE,
  loadDefaults,
  type Loaded,
  withLoaded,
} from "../../lib/adapters/catalogue.ts";
import type { Job, Machine, Row } from "../../lib/adapters/machine.ts";
import type { Draft } from "../../lib/change/draft.ts";
import type { Located } from "../../lib/change/plan.ts";
import type { Target } from "../../lib/change/target.ts";
import { asWarning } from "../../lib/text/diagnostic.ts";
import { within } from "../../lib/text/paths.ts";
import type { Context } from "../context.ts";
import { absolute } from "../targets.ts";

export interface Session {
  readonly target: Target;
  readonly machine: Machine;
  readonly delimiter: string;
  readonly tabs: boolean;
  readonly headings: boolean;
  readonly build: boolean;
  /** Undefined until a command first needs the default catalogue. */
  catalogue?: Catalogue;
  verbose: boolean;
  tcl: boolean;
  more: boolean;
  debug: number;
  done: boolean;
}

export interface Result {
  readonly rows?: readonly Row[];
  /** Shown in place of the rows, unless tabs, Tcl or JSON were asked for. */
  readonly text?: readonly string[];
  /** More fields for the JSON document. */
  readonly data?: object;
  readonly status?: number;
}

export interface Call extends Job {
  readonly session: Session;
  readonly machine: Machine;
  readonly context: Context;
  readonly words: readonly string[];
  /** `--force` and `--script`, from the command line or from this command. */
  readonly flags: ReadonlySet<string>;
}

export interface Command {
  /** The first is the main one. */
  readonly names: readonly [string, ...string[]];
  readonly operands?: string;
  readonly summary: string;
  /** Whether these operands make it plan a change; without this, it only reads. */
  readonly changes?: (words: readonly string[]) => boolean;
  /** It concerns the interpreter alone, so it takes no lock and its draft is not to be used. */
  readonly local?: boolean;
  readonly run: (call: Call) => Result | void | Promise<Result | void>;
}

export const ALWAYS = (): boolean => true;

export const DEBUG = { commands: 1, files: 2 } as const;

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

export function catalogueOf(session: Session, draft: Draft): Catalogue {
  return session.catalogue ??
    load(session, draft, EMPTY_CATALOGUE, [...session.machine.ownDrivers(), ...loadDefaults(draft)]);
}

function normalized(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}`;
}

/** An absolute path starts at the root, unless it spells the root out; a relative one starts at the current directory. */
export function locate({ root }: Target, given: string): Located {
  const path = normalized(absolute(given));
  const inside = within(root, path);
  if (inside !== undefined) return { area: "root", path: `/${inside}` };
  return { area: given.startsWith("/") ? "root" : "outside", path };
}
