// A VGA text screen.
import { sequence } from "../text/numbers.ts";

export const COLUMNS = 80;
export const ROWS = 25;
/** Of the adapter's text memory, in bytes. */
export const TEXT_MEMORY = { address: 0xb8000, size: 0x8000 };

export interface Screen {
  /** Without the blanks at their ends. All are empty in a graphics mode. */
  readonly rows: readonly string[];
  /** The colours of each place, row by row. */
  readonly attributes: Uint8Array;
  /** What a system that scrolls in hardware has moved off the top since the last look. */
  readonly above: readonly string[];
  readonly cursor: { readonly row: number; readonly column: number };
  readonly isGraphics: boolean;
}

/** Code page 437, from 128 on. */
const UPPER_HALF = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ";

function characterOf(code: number): string {
  if (code >= 128) return UPPER_HALF.charAt(code - 128);
  return code < 32 || code === 127 ? " " : String.fromCharCode(code);
}

/** The adapter's registers. Addresses count places, each of which is a character and its attribute. */
export interface Display {
  readonly start: number;
  readonly cursor: number;
  readonly isGraphics: boolean;
}

export function screenOf(memory: Uint8Array, { start, cursor, isGraphics }: Display, earlierStart = start): Screen {
  const byteAt = (place: number, offset: number): number => memory[(2 * place + offset) % TEXT_MEMORY.size] ?? 0;
  const rowsFrom = (first: number, count: number): string[] =>
    sequence(0, count - 1).map((row) => {
      const places = sequence(first + row * COLUMNS, first + (row + 1) * COLUMNS - 1);
      return places.map((place) => characterOf(byteAt(place, 0))).join("").trimEnd();
    });
  const rows = rowsFrom(start, ROWS);
  const scrolled = (start - earlierStart) / COLUMNS;
  const offset = cursor - start;
  // A program hides the cursor by putting it off the screen.
  const lastRow = Math.max(0, rows.findLastIndex(Boolean));
  return {
    rows,
    attributes: Uint8Array.from(sequence(start, start + ROWS * COLUMNS - 1), (place) => byteAt(place, 1)),
    above: Number.isInteger(scrolled) && !isGraphics ? rowsFrom(earlierStart, scrolled) : [],
    cursor: offset >= 0 && offset < ROWS * COLUMNS
      ? { row: Math.floor(offset / COLUMNS), column: offset % COLUMNS }
      : { row: lastRow, column: rows[lastRow]?.length ?? 0 },
    isGraphics,
  };
}

/** Without the empty rows at either end. */
export function textOf({ rows }: Screen): string[] {
  return rows.slice(Math.max(0, rows.findIndex(Boolean)), rows.findLastIndex(Boolean) + 1);
}
