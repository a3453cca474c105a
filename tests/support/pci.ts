// Made-up lspci dumps.
// deno-lint-ignore-file explicit-module-boundary-types

/** `bytes` maps offsets to the little-endian bytes that stand there, in hexadecimal. */
export function dumpOf(address, id, bytes = {}, length = 256) {
  const config = new Uint8Array(length);
  const swapped = id.split(":").map((word) => word.slice(2) + word.slice(0, 2)).join("");
  for (const [offset, digits] of Object.entries({ 0: swapped, 10: "0002", ...bytes })) {
    config.set(Uint8Array.fromHex(digits), Number(offset));
  }
  const rows = Array.from(
    { length: length / 16 },
    (_, row) =>
      `${(row * 16).toString(16).padStart(2, "0")}:${
        config.subarray(row * 16, row * 16 + 16).toHex().replace(/../g, " $&")
      }\n`,
  );
  return `${address} Some device\n${rows.join("")}\n`;
}
