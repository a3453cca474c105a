// The spellings of numbers and address ranges that the classic files and commands use.

/** Both ends are inclusive. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

function safe(value: number): number | undefined {
  return Number.isSafeInteger(value) ? value : undefined;
}

/** A signed decimal number, or a hexadecimal one after `0x`. */
export function parseInteger(text: string): number | undefined {
  return /^(?:[-+]?\d+|0x[\da-f]+)$/i.test(text) ? safe(Number(text) + 0) : undefined;
}

/** As in C: `0x` starts a hexadecimal number and `0` an octal one. */
export function parseCInteger(text: string): number | undefined {
  if (!/^0\d/.test(text)) return parseInteger(text);
  return /^[0-7]+$/.test(text) ? safe(parseInt(text, 8)) : undefined;
}

/** A hexadecimal number, with or without `0x`. */
export function parseHex(text: string): number | undefined {
  return /^(?:0x)?[\da-f]+$/i.test(text) ? safe(parseInt(text, 16)) : undefined;
}

/** Two hexadecimal numbers in order, joined by a dash or blanks. */
export function parseRange(text: string): Range | undefined {
  const ends = text.trim().split(/\s*-\s*|\s+/).map(parseHex);
  const [start, end] = ends;
  return ends.length === 2 && start !== undefined && end !== undefined && start <= end ? { start, end } : undefined;
}

/** Lower case, without `0x`. */
export function hex(value: number | bigint, digits = 0): string {
  return value.toString(16).padStart(digits, "0");
}

export function formatRange(range: Range): string {
  return `${hex(range.start)}-${hex(range.end)}`;
}

export function overlaps(a: Range, b: Range): boolean {
  return a.start <= b.end && b.start <= a.end;
}

/** The whole numbers from `first` to `last`. */
export function sequence(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

/** The first number from `first` on that is not taken. */
export function firstFree(first: number, taken: { has(value: number): boolean }): number {
  let value = first;
  while (taken.has(value)) value++;
  return value;
}
