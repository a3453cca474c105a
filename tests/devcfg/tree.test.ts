import assert from "node:assert/strict";
import fc from "fast-check";
import { parseDevcfg, printDevcfg } from "../../lib/formats/devcfg.ts";
import { textFromString } from "../../lib/text/text_file.ts";
import { emptyTree, scratchFile } from "../support/drvkit.ts";
import { configuration } from "../support/namespace.ts";
import { variantsOf } from "../support/variants.ts";

const TG = "devcfg -d /hw/net/if_tg";
/** It has the shape of the manual's sample: comments, defaults, two devices on one block, and FALSE for OFF. */
const FILE = `# Ports\n${
  configuration({
    defaults: "autoneg=ON link_pref=AUTO flow_ctrl=ON #more",
    "tg1 tg3": "autoneg=FALSE link_pref=100_FULL flow_ctrl=OFF",
  })
}`;
const saved = (tree) =>
  Object.fromEntries(
    tree.json(`${TG} -g`).blocks.map((
      { devices, settings },
    ) => [devices.join(" "), Object.entries(settings).map((pair) => pair.join("=")).join(" ")]),
  );

Deno.test("set checks and saves, says that nothing was applied, and get prints what set accepts", () => {
  const tree = emptyTree();
  assert.match(tree.run(`${TG} -f -`, { input: FILE }).err, /nothing was applied/);
  const printed = tree.ok(`${TG} -g`);
  assert.doesNotMatch(printed, /#/);
  assert.partialDeepStrictEqual(tree.json(`${TG} -s -f -`, { input: printed }), { changed: false, applied: false });
  tree.refuses(`${TG} -g --live`, /no running driver/);
  tree.refuses(`${TG} --diff`, /no running driver/);
  tree.refuses("apply", /a system tree has none/);
});

Deno.test("the last mode wins, check keeps nothing, and -v shows what was read", () => {
  const tree = emptyTree();
  const file = scratchFile("tg.options", FILE);
  assert.match(tree.run(`${TG} -v -s -c -f ${file}`).err, /tg.options:4:2: note: autoneg is ON/);
  assert.equal(tree.ok(`${TG} -c -g -f ${file}`), "");
  tree.ok(`${TG} -g -c -s -f ${file}`);
  assert.equal(Object.keys(saved(tree)).length, 2);
});

Deno.test("add gives a device a block of its own, with its other values, and changes no other device", () => {
  const tree = emptyTree();
  tree.ok(`${TG} -f -`, { input: FILE });
  tree.ok("devcfg -a tg2 coal_usecs_rx=100");
  tree.ok(`${TG} -a TG3 Flow_Ctrl = on`);
  tree.ok(`${TG} -a defaults flow_ctrl=OFF`);
  assert.deepEqual(saved(tree), {
    defaults: "autoneg=ON link_pref=AUTO flow_ctrl=OFF",
    tg1: "autoneg=FALSE link_pref=100_FULL flow_ctrl=OFF",
    tg3: "autoneg=FALSE link_pref=100_FULL flow_ctrl=on",
    tg2: "autoneg=ON link_pref=AUTO flow_ctrl=ON coal_usecs_rx=100",
  });
  tree.refuses(`${TG} -a tg2 autoneg=OFF`, /link_pref=AUTO needs autoneg=ON/);
  tree.refuses([...TG.split(" "), "-a", "tg2", "autoneg=ON\n}"], /not LABEL=VALUE/, 2);
});

Deno.test("the driver reports every wrong identifier, label and value with its place", () => {
  const input = configuration({
    eth0: "coal_usec_rx=5 link_pref=100_FUL",
    "tg1": "coal_usecs_rx=-1 flow_ctrl=ON flow_ctrl=OFF",
    "tg01": "autoneg=ON",
  });
  const { err } = emptyTree().refuses(`${TG} -f -`, /./, 1, { input });
  for (
    const expected of [
      /:1:9: error: the driver has no device "eth0"/,
      /:3:2: .*did you mean coal_usecs_rx/,
      /:4:12: .*did you mean 100_FULL/,
      /:8:16: .*from 0 to/,
      /:10:2: .*another value on line 9/,
      /:12:9: .*tg1 already has a block/,
    ]
  ) {
    assert.match(err, expected);
  }
});

Deno.test("each kind of syntax error is named", () => {
  const tree = emptyTree();
  const cases = {
    "": /has no block/,
    "autoneg=ON\n": /1:1: error: expected a DEVICE: line/,
    "DEVICES tg0\n": /did you mean DEVICE:/,
    "DEVICE: tg0\n{\nautoneg=ON\n": /2:1: error: this block is never closed/,
    "DEVICE: tg0\nautoneg=ON\n}\n": /expected \{/,
    "DEVICE: tg0\n{\n}\n}\n": /at least one label=value[^]*closes no block/,
    "DEVICE: tg0 tg1\n{\nautoneg\nflow_ctrl=\n}\n": /one identifier[^]*expected label=value[^]*has no value/,
  };
  for (const [input, pattern] of Object.entries(cases)) tree.refuses(`${TG} -c -f -`, pattern, 1, { input });
});

Deno.test("a file reads the same however it was saved or typed", () => {
  const tree = emptyTree();
  tree.ok(`${TG} -f -`, { input: FILE });
  const typed = [
    FILE.replaceAll("DEVICE: ", "device :"),
    FILE.replaceAll("=", " = "),
    FILE.replaceAll("\n{", " {"),
    FILE.replaceAll("autoneg", "AutoNeg"),
    FILE.replaceAll("\n", " # why\n"),
  ];
  for (const { name, bytes } of [...variantsOf(FILE, "#"), ...typed.map((text) => ({ name: text, bytes: text }))]) {
    assert.partialDeepStrictEqual(
      tree.json(`${TG} -f ${scratchFile("f", bytes)}`),
      { changed: false, applied: false },
      name,
    );
  }
});

Deno.test("a JSON file describes a driver, or adds labels to tg", () => {
  const tree = emptyTree();
  const labels = {
    baud: { type: "choice", values: ["9600", "19200"] },
    depth: { type: "integer", min: 1, max: 16 },
    note: { type: "string" },
  };
  tree.write("etc/drvkit/hw/serial/mux.json", JSON.stringify({ identifiers: ["port#", "console"], labels }));
  tree.write("etc/drvkit/hw/net/if_tg.json", JSON.stringify({ labels: { jumbo: { type: "boolean" } } }));
  tree.ok("devcfg -d /hw/serial/mux -f -", { input: configuration({ "port3 console": "baud=9600 depth=16 note=x" }) });
  tree.refuses("devcfg -d /hw/serial/mux -a port3 depth=17", /from 1 to 16/);
  tree.ok(`${TG} -a tg0 jumbo=ON autoneg=ON`);
  assert.match(
    tree.ok("devcfg --list"),
    /if_tg\n[^]*jumbo +ON or OFF\n\/hw\/serial\/mux\n {2}devices: portN console defaults\n +baud +one of 9600, 19200/,
  );
  tree.refuses("devcfg -d /hw/serial/mx -g", /did you mean \/hw\/serial\/mux/);
  tree.write("etc/drvkit/hw/serial/mux.json", '{"labels": {"a": {"type": "integer", "mx": 1}}}');
  tree.refuses("devcfg -d /hw/serial/mux -a port3 a=1", /labels.a.mx: unknown field "mx"; did you mean max/);
});

Deno.test("what is printed parses back to the same blocks", () => {
  const word = fc.stringMatching(/^[a-z][a-z0-9_]{0,9}$/);
  const block = fc.record({
    devices: fc.array(fc.record({ name: word }), { minLength: 1 }),
    definitions: fc.array(fc.record({ label: word, value: fc.stringMatching(/^\w([\w=, ]*\w)?$/) }), { minLength: 1 }),
  });
  fc.assert(
    fc.property(fc.array(block, { minLength: 1 }), (blocks) => {
      const parsed = parseDevcfg(textFromString("f", printDevcfg(blocks).join("\n")));
      assert.deepEqual([parsed.diagnostics, printDevcfg(parsed.sections[0].blocks)], [[], printDevcfg(blocks)]);
    }),
    { seed: 1 },
  );
});
