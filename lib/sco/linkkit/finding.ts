// What the rules of a link kit report. `check` prints findings, and a change is refused if it would add one.
import type { Draft } from "../../change/draft.ts";
import { placeOf, type Row } from "../../formats/table.ts";
import type { Diagnostic, Place, Severity } from "../../text/diagnostic.ts";

export interface Finding {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  /** The row and field at fault, or any other place. */
  readonly at: { readonly row: Row; readonly field: number } | Place;
  /** The other driver, in a conflict. */
  readonly against?: string;
  /** Tells the same fault before and after a change, although its line may have moved. */
  readonly key?: string;
  /** A change may not bring this about, although it is no error in a tree that already has it. */
  readonly binding?: boolean;
  /** A value that would work. It takes a search, so it is worked out only for a refusal. */
  readonly advice?: () => string | undefined;
  /** The repair, where only one is right. It reads its files anew, since other repairs may have come first. */
  readonly fix?: (draft: Draft) => void;
}

export function diagnosticOf({ rule, severity, message, at }: Finding): Diagnostic {
  return { severity, message, rule, ...("row" in at ? placeOf(at.row, at.field) : at) };
}

/** The finding of a parser. */
export function syntaxDiagnostic(diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, rule: "syntax" };
}
