import assert from "node:assert/strict";
import fc from "fast-check";
import { fromUtf8, utf8 } from "../../lib/text/bytes.ts";
import { formatDiagnostic } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { decodeText, editLines, encodeText } from "../../lib/text/text_file.ts";
import { variantsOf } from "../support/variants.ts";

const texts = (file) => file.lines.map((line) => line.text);

Deno.test("any bytes that decode print back unchanged", () => {
  const pieces = fc.constantFrom(
    [13],
    [10],
    [0x1a],
    [0],
    [0xff, 0xfe],
    [0xfe, 0xff],
    [0xef, 0xbb, 0xbf],
    [0xc3, 0xbc],
    [0xfc],
    [65],
    [0xd8],
  );
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), fc.array(pieces).map((parts) => new Uint8Array(parts.flat()))), (bytes) => {
      try {
        assert.deepEqual(encodeText(decodeText("f", bytes)), bytes);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        assert.match(error.message, /UTF-(16|32)/);
      }
    }),
    { numRuns: 3000, seed: 1 },
  );
});

Deno.test("an edit keeps the file's encoding, line ends, missing last newline and trailer", () => {
  const before = variantsOf("one\ttwo\nthree\n", "*");
  const after = variantsOf("one\ttwo\nthree\nfour\n", "*");
  for (const [index, { name, bytes }] of before.entries()) {
    if (/blank/.test(name)) continue;
    assert.deepEqual(
      [...encodeText(editLines(decodeText("f", bytes), new Map(), ["four"]))],
      [...after[index].bytes],
      name,
    );
  }
});

Deno.test("a Latin-1 line does not garble the UTF-8 on another", () => {
  const bytes = new Uint8Array([0x23, 0xfc, 10, ...new TextEncoder().encode("ü\n")]);
  assert.deepEqual(texts(decodeText("f", bytes)), ["#ü", "ü"]);
});

Deno.test("a stray byte does not garble the UTF-8 on its own line, and both survive an edit of it", () => {
  const bytes = (value) => new Uint8Array([...utf8(`A ${value} * é€😀 `), 0xe9, ...utf8(" é\n")]);
  const file = decodeText("f", bytes("1"));
  assert.deepEqual(texts(file), ["A 1 * é€😀 é é"]);
  for (const value of ["22", "é", "ü"]) {
    assert.deepEqual(encodeText(editLines(file, new Map([[1, [`A ${value} * é€😀 é é`]]]))), bytes(value));
  }
});

Deno.test("a line break in a new line is refused", () => {
  assert.throws(() => editLines(decodeText("f", new Uint8Array()), new Map(), ["a\nb"]), /line break/);
});

Deno.test("a diagnostic has its place, its source line and a caret, with control characters escaped", () => {
  const diagnostic = { severity: "error", message: "bad \x1b[2J", file: "f", line: 3, column: 4, source: "a\x07\tb" };
  assert.deepEqual(formatDiagnostic(diagnostic, "x", false), [
    "f:3:4: error: bad \\x1b[2J",
    "  a\\x07\tb",
    "       \t^",
  ]);
});

Deno.test("bytes count as UTF-8 just when the runtime's strict decoder takes them, a real U+FFFD included", () => {
  const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const pieces = fc.constantFrom([0xef, 0xbf, 0xbd], [0xef, 0xbb, 0xbf], [0xf0, 0x9f, 0x98], [0xed, 0xa0], [0x80], [
    65,
  ]);
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 4 }), (parts) => {
      const bytes = new Uint8Array(parts.flat());
      if (fromUtf8(bytes) === undefined) assert.throws(() => strict.decode(bytes), TypeError);
      else assert.equal(fromUtf8(bytes), strict.decode(bytes));
    }),
    { numRuns: 2000 },
  );
});
