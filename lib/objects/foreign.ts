// Says what a file is that should have been ELF.

const SIGNATURES: readonly (readonly [hex: string, what: string])[] = [
  ["fd377a585a00", "compressed with xz (unpack it first)"],
  ["28b52ffd", "compressed with zstd (unpack it first)"],
  ["1f8b", "compressed with gzip (unpack it first)"],
  ["1f9d", "compressed with compress (unpack it first)"],
  ["4c01", "a COFF object for the i386, as OpenServer uses"],
  ["6486", "a COFF object for x86-64"],
  ["213c617263683e0a", "an ar archive"],
  ["4d5a", "a DOS or Windows executable"],
  ["0602", "a XENIX x.out file"],
  ["2321", "a script, which is a text file"],
];

/** `start` is the first few hundred bytes. */
export function describeForeign(start: Uint8Array): string {
  const digits = start.subarray(0, 8).toHex();
  const known = SIGNATURES.find(([signature]) => digits.startsWith(signature));
  if (known) return known[1];
  if (start.length === 0) return "an empty file";
  return start.every((byte) => byte >= 0x20 || (byte >= 9 && byte <= 13))
    ? "a text file"
    : "binary data of an unknown kind";
}
