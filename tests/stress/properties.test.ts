import assert from "node:assert/strict";
import fc from "fast-check";
import { MDEVICE } from "../../lib/formats/mdevice.ts";
import { SDEVICE, SVR5_SYSTEM } from "../../lib/formats/sdevice.ts";
import { EVENT } from "../../lib/formats/small_tables.ts";
import { editTable, parseTable } from "../../lib/formats/table.ts";
import { MTUNE, STUNE } from "../../lib/formats/tune.ts";
import { decodeText, encodeText } from "../../lib/text/text_file.ts";
import { sampleTree } from "../support/drvkit.ts";
import { runHere } from "../support/in_process.ts";
import { variantsOf } from "../support/variants.ts";

const upTo = (max, min = 0) => fc.integer({ min, max });
const name = fc.stringMatching(/^[a-zA-Z][a-z0-9_]{0,7}$/);
const letters = fc.stringMatching(/^[a-zA-Z]{0,6}$/);
const range = fc.option(fc.record({ start: upTo(0xff, 1), end: upTo(0xffff, 0x100) }), { nil: undefined });
const controller = {
  name,
  enabled: fc.boolean(),
  unit: upTo(99),
  ipl: upTo(7),
  scheme: upTo(5),
  vector: upTo(255),
  ports: range,
  memory: range,
};
const number = upTo(99999).map(String);

const FORMATS = {
  mdevice: [
    MDEVICE,
    fc.record({
      name,
      functions: letters,
      characteristics: letters,
      prefix: name,
      blockMajor: upTo(255),
      characterMajor: upTo(255),
      minUnits: upTo(9),
      maxUnits: upTo(99),
      dma: upTo(7, -1),
    }),
  ],
  sdevice: [SDEVICE, fc.record(controller)],
  "UnixWare System": [SVR5_SYSTEM, fc.record({ ...controller, dma: upTo(7, -1) })],
  mtune: [MTUNE, fc.record({ name, initial: number, range: fc.record({ least: upTo(9), most: upTo(999, 9) }) })],
  stune: [STUNE, fc.record({ name, value: fc.oneof(number, fc.constantFrom('"a b"', '"# no comment"', '"\\""')) })],
  "mevent and sevent": [EVENT, fc.record({ device: name, value: name })],
};

for (const [title, [format, value]] of Object.entries(FORMATS)) {
  const row = fc.tuple(value, fc.constantFrom("\t", " ", "   "), fc.constantFrom("", " ", "\t* why")).map((
    [item, gap, tail],
  ) => format.print(item).join(gap) + tail);
  const lines = fc.array(
    fc.oneof(row, row, fc.constantFrom("", "* comment", "# comment", "a b c d e f g h i j k l m n")),
  );
  const file = fc.tuple(lines, upTo(12)).map(([all, form]) =>
    new Uint8Array(variantsOf(`* title\n${all.join("\n")}\n`, "*")[form].bytes)
  );
  const parse = (bytes) => parseTable(decodeText(title, bytes), format);
  const printed = (rows) => rows.map((item) => format.print(item));
  const edited = (bytes, index, wanted) => {
    const table = parse(bytes);
    const old = table.rows.slice(index, index + 1);
    return encodeText(editTable(table, format, old, [{ ...wanted, line: old[0]?.line }]));
  };

  Deno.test(`${title}: unedited input prints back byte for byte`, () => {
    fc.assert(
      fc.property(file, (bytes) => {
        const table = parse(bytes);
        const sound = table.rows.filter((item) => !item.faulty);
        assert.deepEqual(encodeText(editTable(table, format, sound, sound)), bytes);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  Deno.test(`${title}: an edit reads back, and a second one writes nothing`, () => {
    fc.assert(
      fc.property(file, upTo(9), value, (bytes, choice, wanted) => {
        const before = printed(parse(bytes).rows);
        const index = Math.min(choice, before.length);
        const once = edited(bytes, index, wanted);
        assert.deepEqual(printed(parse(once).rows), before.toSpliced(index, 1, format.print(wanted)));
        assert.deepEqual(edited(once, index, wanted), once);
      }),
      { seed: 2, numRuns: 300 },
    );
  });
}

/** Few values, so that commands run into each other often. */
const pick = (...values) => fc.constantFrom(...values);
const identity = pick(
  "aaopen -c -m 40",
  "bbopen -c -m 41",
  "ccopen -b -c -m 42",
  "-c -m 40",
  "-c -m 41",
  "-c -m 10",
  "aaread -c -m 43",
  "-h ad",
  "-c -m 8",
  "-s -h dd",
  "-h aa",
);
const extra = pick(
  ...[
    "-v 5",
    "-v 2",
    "-v 9",
    "-v 10",
    "-v 5 10",
    "-v 10 -T 3",
    "-v 10 -T 4",
    "-v 5 -T 5",
    "-T 0",
    "-T 1",
    "-T 2",
    "-l 0",
    "-l 5",
    "-l 6",
    "-I 240 24f",
    "-I 248 257",
    "-I 338 33f",
    "-I 0 0",
  ],
  ...[
    "-J d0000 d3fff",
    "-J d2000 d5fff",
    "-C 1",
    "-C 3",
    "-D",
    "-G",
    "-O",
    "-S",
    "-Y",
    "-Y",
    "-Z",
    "-R",
    "-U 2",
    "-M 4 2",
    "-M 1 0",
    "-X 256",
  ],
);
const command = fc.oneof(
  {
    weight: 10,
    arbitrary: fc.tuple(pick("-a", "-a", "-d"), identity, fc.array(extra, { maxLength: 3 })).map((
      [action, who, rest],
    ) => `configure ${action} ${who} ${rest.join(" ")}`),
  },
  pick(
    "configure NSHINTR=2",
    "configure NSHINTR=3",
    "configure NBUF=0",
    "configure NBUF=30",
    "idinstall -d aa",
    "idinstall -d -m bb",
    "idinstall -d -s ad",
    "check --fix",
  ),
  pick(
    "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp",
    "ndcfg idmodify net0 IRQ=5",
    "ndcfg idremove net0",
    "ndcfg idinstall 1 ETHER 0 1 KEY=4",
  ),
);

Deno.test("no accepted sequence of commands turns a tree that passes check into one that fails", async () => {
  const counts = [0, 0, 0];
  await fc.assert(
    fc.asyncProperty(fc.array(command, { minLength: 20, maxLength: 30 }), async (commands) => {
      const { root } = sampleTree();
      for (const line of commands) {
        const { status, err } = await runHere(root, line);
        assert.doesNotMatch(err, /internal error/, line);
        counts[status]++;
        const audit = status === 0 && await runHere(root, "check");
        assert.ok(!audit?.status, `after ${line}:\n${audit.out}`);
      }
    }),
    { seed: 3, numRuns: Number(Deno.env.get("DRVKIT_FUZZ") ?? 1) * 80 },
  );
  assert.ok(counts[0] > 300 && counts[1] > 300, `accepted and refused: ${counts}`);
});
