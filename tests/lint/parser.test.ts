// The C parser: beside tree-sitter on plain C, and alone on what only kernel C has.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import fc from "fast-check";
import { outline } from "../../lib/lint/c/unit.ts";
import { decodeText } from "../../lib/text/text_file.ts";
import { TOP } from "../support/drvkit.ts";
import { treeSitter } from "../support/tree_sitter.ts";

const witness = await treeSitter();

function unitOf(text, definitions = {}) {
  return outline(decodeText("a.c", new TextEncoder().encode(text)), new Map(Object.entries(definitions)));
}

/** The names that each form of each function calls, and the lines that were skipped. */
function callsIn(text, definitions) {
  const unit = unitOf(text, definitions);
  return {
    calls: unit.functions.map((within) => within.body().calls.map(({ name }) => name).join(" ")),
    skipped: [...unit.skipped, ...unit.functions.flatMap((within) => within.skipped())].map((at) =>
      unit.placeAt(at).line
    ),
  };
}

const COMPARED = ["call", "binary", "assignment", "conditional", "subscript", "field", "update"]
  .map((name) => `${name}_expression`)
  .concat(["if", "for", "while", "do", "switch", "return", "goto"].map((name) => `${name}_statement`));

function assertSameTree(text) {
  const { rootNode } = witness.parse(text);
  assert.equal(rootNode.hasError, false, text);
  const bodies = rootNode.descendantsOfType("function_definition").map((node) => node.childForFieldName("body"));
  const ours = unitOf(text).functions.map((within) => within.body().node);
  assert.equal(ours.length, bodies.length);
  for (const type of COMPARED) {
    assert.deepEqual(
      ours.flatMap((body) => body.all(type)).map(({ text }) => text),
      bodies.flatMap((body) => body.descendantsOfType(type)).map(({ text }) => text),
    );
  }
}

Deno.test("the example drivers parse as tree-sitter parses them", () => {
  for (const path of ["solaris/memo.c", "ddi8/slot.c", "udi/peek.c"]) {
    assertSameTree(fs.readFileSync(`${TOP}/examples/drivers/${path}`, "utf8"));
  }
});

Deno.test("generated statements parse as tree-sitter parses them", () => {
  const joined = (template, ...parts) =>
    fc.tuple(...parts).map(([...texts]) => template.replace(/@/g, () => texts.shift()));
  const place = fc.constantFrom("a", "p->x", "s.y", "v[i]");
  const operator = fc.constantFrom(..."|| && | ^ & == != < >= << + - / %".split(" "));
  const { statement } = fc.letrec((tie) => {
    const e = tie("expression");
    const s = tie("statement");
    return {
      expression: fc.oneof(
        { maxDepth: 4 },
        place,
        fc.constantFrom("1", "0x1fUL", "'}'", '"/*"', "(i++)"),
        joined("@ @ @", e, operator, e),
        joined("f(@, @)", e, e),
        joined("(@ = @)", place, e),
        joined("!@", e),
        joined("(@ ? @ : @)", e, e, e),
        joined("(struct s *)@", e),
      ),
      statement: fc.oneof(
        { maxDepth: 4 },
        joined("@ = @;", place, e),
        joined("return @;", e),
        joined("{ int n = @; @ }", e, s),
        joined("if (@) @", e, s),
        joined("if (@) { @ }\nelse @", e, s, s),
        joined("for (i = 0; @; i++) @", e, s),
        joined("do @ while (@);", s, e),
        joined("switch (@) { case 1: @ default: goto out; }", e, s),
      ),
    };
  });
  fc.assert(fc.property(statement, (text) => assertSameTree(`int g(void) { ${text} }`)), { numRuns: 500, seed: 1 });
});

const SHAPES = {
  "_NOTE(ARGUNUSED(dev))": "_NOTE ARGUNUSED",
  "MAYBE_UNUSED(dev)\n\tint n;": "MAYBE_UNUSED",
  "PROBE2(qx__io, int, cmd, struct qx *, sc);": "PROBE2",
  "CHECK3U(cmd, <, 9);": "CHECK3U",
  "n = member_at(struct qx, next[2].a) + va_arg(ap, char *);": "member_at va_arg",
  "WALK(p, &list, next) { a(); }": "WALK a",
  "each_port(sc, p)\n\t\ta();": "each_port a",
  "do { a(); } while (_NOTE(CONSTCOND) 0);": "a",
  "DEBUG(if (x) a(););": "DEBUG a",
  'say("at " WHERE " %" PRIx64, (KERNEL_CAST p));': "say",
  "DECLARE(struct qx, h) local;": "",
};

Deno.test("macros are told by their shape, and the next line is seen", () => {
  for (const [shape, calls] of Object.entries(SHAPES)) {
    assert.deepEqual(callsIn(`_NOTE(LOCK_ORDER(a b))\nint\nf(int dev)\n{\n\t${shape}\n\tnext();\n}\n`), {
      calls: [`${calls} next`.trim()],
      skipped: [],
    }, shape);
  }
});

Deno.test("each arm of an #if is parsed with the code around it, wherever it stands", () => {
  const either = (a, b) => `\n#ifdef A\n${a}\n#else\n${b}\n#endif\n`;
  for (
    const body of [
      `${either("if (a()) {", "if (b()) {")} }`,
      `if (x && ${either("a()", "b()")}) ;`,
      `switch (x) { ${either("case 1: a();", "default: b();")} }`,
      `int v[] = { 1, ${either("a(),", "b(),")} };`,
      `${either("while (a()) {", "b();")} x++; ${either("}", "")}`,
    ]
  ) {
    const text = `f() { ${body} next(); }`;
    assert.deepEqual(callsIn(text), { calls: ["a next", "b next"], skipped: [] }, body);
    assert.deepEqual([callsIn(text, { A: "1" }).calls, callsIn(text, { A: null }).calls], [["a next"], ["b next"]]);
  }
});

Deno.test("a statement that does not parse is skipped alone", () => {
  assert.deepEqual(callsIn("f() {\na();\nx = = 1;\nif (@ 3) b();\nc(1;\n}\ng() { d(); }"), {
    calls: ["a b", "d"],
    skipped: [3, 4, 5],
  });
});

Deno.test("any run of tokens ends without an exception", () => {
  const token = fc.constantFrom(
    ..."{ } ( ) [ ] ; , = * a A int struct if else for case : ? \" ' /* \n#if\tA\n \n#else\n \n#endif\n".split(" "),
  );
  fc.assert(
    fc.property(fc.array(token, { maxLength: 40 }), (tokens) => {
      const text = `f() { ${tokens.join(" ")} }`;
      assert.ok(callsIn(text).skipped.every((line) => line >= 1 && line <= text.split("\n").length));
    }),
    { numRuns: 3000, seed: 1 },
  );
});
