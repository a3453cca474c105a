// Text in aligned columns.

/** Pads each cell but the last of its row to the width of its column. */
export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, index) => widths[index] = Math.max(widths[index] ?? 0, cell.length));
  }
  return rows.map((row) =>
    row.map((cell, index) => index === row.length - 1 ? cell : cell.padEnd(widths[index] ?? 0)).join("  ").trimEnd()
  );
}

/** The blank-separated words of a text. */
export function wordsOf(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

/** Breaks a text at blanks into lines of at most that width, as far as its words allow. */
export function wrapped(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S(.{0,${width - 1}}|\\S*)(?= |$)`, "g")) ?? [];
}
