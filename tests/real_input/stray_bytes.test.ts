import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import { exec, EXECUTABLE, failed, sampleTree, scratch, write } from "../support/drvkit.ts";

/** UTF-8, but for one Latin-1 byte in place of each %. */
const mixed = (text) => Buffer.from(Buffer.from(text).toString("latin1").replaceAll("%", "\xfc"), "latin1");
const holds = (tree, path, text) => assert.ok(fs.readFileSync(tree.path(path)).includes(mixed(text)), path);

Deno.test("a row's comment keeps its bytes when the row is edited, or mended", () => {
  const tree = sampleTree();
  tree.write("etc/conf/cf.d/stune", mixed("MAXUP 200 * José M%ller\nNBUF 1 2 * René M%ller\n"));
  assert.match(tree.ok("configure MAXUP=300 --dry-run"), /^\+MAXUP 300 \* José Müller$/m);
  tree.ok("configure MAXUP=300 NBUF=2000");
  holds(tree, "etc/conf/cf.d/stune", "MAXUP 300 * José M%ller\nNBUF  2000 * René M%ller\n");
});

Deno.test("a package's comments keep their bytes on the way into the link kit, and out", () => {
  const tree = sampleTree();
  const cwd = scratch();
  const comment = "* José M%ller";
  const files = {
    Master: "wdg o ic wdg 0 0 1 1 -1",
    System: "wdg Y 1 0 0 0 0 0 0 0",
    Mtune: "W 1 1 2",
    "Driver.o": "",
  };
  for (const [name, row] of Object.entries(files)) write(`${cwd}/${name}`, mixed(`${comment}\r\n${row}\r\n`));
  tree.ok("idinstall wdg", { cwd });
  for (const path of ["sdevice.d/wdg", "cf.d/mtune"]) holds(tree, `etc/conf/${path}`, `${comment}\n`);
  assert.deepEqual(tree.ok("idinstall -g -M wdg", { encoding: "buffer" }), mixed(`${comment}\nW 1 1 2\n`));

  fs.appendFileSync(tree.path("etc/inst/nd/mdi/lance/Master"), mixed(`${comment}\n`));
  tree.ok("ndcfg idinstall 1 ETHER 0 1 KEY=4");
  holds(tree, "etc/conf/mdevice.d/lance", comment);
});

Deno.test("a name or value from a line with a stray byte has its other accents, and a warning", () => {
  const tree = sampleTree();
  const path = "etc/inst/nd/mdi/gbe/gbe.bcfg";
  tree.write(path, mixed(tree.read(path).replace(/^NAME=.*/m, 'NAME="Réseau f%r alle"')));
  const cases = [
    ["ndcfg -v showname 0", "", /gbe.bcfg:7:15: warning: this line is not UTF-8/],
    ["ndcfg", "count\nstamp /stand/unix Réseau f%r alle\ngetstamp /stand/unix\n", /input:2:27: warning: this line/],
  ];
  for (const [command, input, warning] of cases) {
    const { out, err } = tree.run(command, { input: mixed(input) });
    assert.match(out, /^Réseau für alle$/m);
    assert.match(err, warning);
  }
  tree.write("etc/drvkit/hw/net/if_tg.json", '{"labels": {"note": {"type": "string"}}}');
  const { err } = tree.run("devcfg -d /hw/net/if_tg -f -", { input: mixed("DEVICE: tg0\n{\nnote=é %\n}\n") });
  assert.match(err, /input:3:8: warning: this line is not UTF-8/);
  assert.match(tree.ok("devcfg -d /hw/net/if_tg -g"), /note=é ü/);
});

Deno.test("an argument that is not UTF-8 is refused, and a real U+FFFD is text like any other", () => {
  const tree = sampleTree();
  const script = `'${EXECUTABLE}' --root '${tree.root}' ndcfg stamp /stand/unix "$(printf 'caf\\351')"`;
  failed(exec("sh", ["-c", script]), /is not UTF-8/, 2);
  tree.refuses("ndcfg getstamp /stand/unix", /has no stamp/);
  tree.ok("ndcfg stamp /stand/unix caf\ufffd");
  assert.equal(tree.ok("ndcfg getstamp /stand/unix"), "caf\ufffd\n");
});
