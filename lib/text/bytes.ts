// Byte strings.

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(text);
}

/** The text, if the bytes are well-formed UTF-8. */
export function fromUtf8(bytes: Uint8Array): string | undefined {
  // The decoder's own strict mode takes many times as long. A U+FFFD marks a fault, unless the bytes spell it.
  const text = decoder.decode(bytes);
  return !text.includes("\ufffd") || sameBytes(utf8(text), bytes) ? text : undefined;
}

/** One character for each code unit. TextDecoder would not do: its "latin1" is Windows-1252, and it mends UTF-16. */
export function fromCodeUnits(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let start = 0; start < units.length; start += 8192) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + 8192));
  }
  return text;
}

/** One byte for each character. */
export function latin1(text: string): Uint8Array {
  return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The string that starts at `offset` and ends before a NUL. */
export function cString(bytes: Uint8Array, offset = 0): string {
  const end = bytes.indexOf(0, offset);
  const slice = bytes.subarray(offset, end < 0 ? bytes.length : end);
  return fromUtf8(slice) ?? fromCodeUnits(slice);
}
