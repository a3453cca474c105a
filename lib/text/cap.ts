// The limit on faults that are reported for one file.
import { type Diagnostic, isError } from "./diagnostic.ts";
import { LIMITS } from "./limits.ts";

/** At most that many for each file, in their order. Warnings are left out before errors, and a note counts them. */
export function capped(diagnostics: readonly Diagnostic[]): readonly Diagnostic[] {
  if (diagnostics.length <= LIMITS.faults) return diagnostics;
  const dropped = new Set<Diagnostic>();
  const notes: Diagnostic[] = [];
  for (
    const [file, faults] of Map.groupBy(diagnostics.filter(({ severity }) => severity !== "note"), ({ file }) => file)
  ) {
    const surplus = faults.toSorted((a, b) => Number(isError(b)) - Number(isError(a))).slice(LIMITS.faults);
    for (const fault of surplus) dropped.add(fault);
    if (surplus.length === 0) continue;
    const message = `${surplus.length} more faults are not shown, being past the limit of ${LIMITS.faults}`;
    notes.push({ severity: "note", message, file });
  }
  return diagnostics.filter((diagnostic) => !dropped.has(diagnostic)).concat(notes);
}
