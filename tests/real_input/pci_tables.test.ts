import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import {
  drvkit,
  exec,
  EXECUTABLE,
  failed,
  sampleTree,
  scratch,
  scratchFile,
  succeeded,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

/** Out of order, with comments and CR LF, as after an edit by hand. */
const table = (version, name) =>
  `#\n#\tVersion: ${version}\n\n8086  ${name}\n# a remark\n\n\t100E  Their card\n1022  Their other\n`.replaceAll(
    "\n",
    "\r\n",
  );

Deno.test("DRVKIT_PCI_IDS names the table, plain or packed, and the built-in one fills its gaps", () => {
  for (const content of [table("2001.02.03", "Theirs"), gzipSync(table("2001.02.03", "Theirs"))]) {
    const env = { DRVKIT_PCI_IDS: scratchFile("ids", content) };
    assert.equal(
      succeeded(drvkit("--version", { env })).split("\n")[1],
      `PCI IDs of 2001-02-03 (${env.DRVKIT_PCI_IDS})`,
    );
    assert.match(
      sampleTree().ok("ndcfg pcishort", { env }),
      /Theirs Their card Ethernet controller 3\n.* Their other .*PCnet32/,
    );
    assert.equal(succeeded(drvkit("ndcfg pcisearch their CARD", { env })), "8086:100e Theirs Their card\n");
  }
  failed(drvkit("ndcfg pcivendor 1", { env: { DRVKIT_PCI_IDS: "/nowhere" } }), /nowhere: error: cannot read it/);
  failed(drvkit("ndcfg pcivendor 1", { env: { DRVKIT_PCI_IDS: scratchFile("x", "hello") } }), /is not a PCI ID table/);
});

testWith("mounts", "the host's table counts if it is newer than the built-in one, and whole", () => {
  const cases = [
    [{ "misc/pci.ids": table("2001.02.03", "Old") }, "Intel Corporation", /built in/],
    [
      { "misc/pci.ids": table("2098.01.01", "New"), "hwdata/pci.ids.gz": gzipSync(table("2099.01.01", "Newest")) },
      "Newest",
      /2099-01-01/,
    ],
    [{ "misc/pci.ids.gz": gzipSync(table("2099.01.01", "Cut")).subarray(0, -9) }, "Intel Corporation", /built in/],
  ];
  for (const [files, name, version] of cases) {
    const share = scratch();
    for (const [path, content] of Object.entries(files)) write(`${share}/${path}`, content);
    const script = `mount --bind ${share} /usr/share; "$0" ndcfg pcivendor 0x8086; "$0" --version`;
    const [vendor, , date] = succeeded(exec("unshare", ["-m", "sh", "-ec", script, EXECUTABLE])).split("\n");
    assert.equal(vendor, name);
    assert.match(date, version);
  }
});

Deno.test("an ID without 0x stays decimal, with a hint; a name is looked for with pcisearch", () => {
  const { out, err } = drvkit("ndcfg pcivendor 8086");
  assert.equal(out, "Vendor 1f96\n");
  assert.match(err, /note: .* pcivendor 0x8086 is Intel Corporation/);
  assert.equal(drvkit("ndcfg pcivendor 32902").err, "");
  failed(drvkit("ndcfg pcivendor 10ec"), /pcivendor 0x10ec is Realtek/, 2);
  failed(drvkit("ndcfg pcivendor intel"), /pcisearch intel/, 2);
  assert.match(succeeded(drvkit("ndcfg pcisearch intel corporation")), /^8086 Intel Corporation -$/m);
  assert.match(succeeded(drvkit("ndcfg pcisearch intel 82540em")), /^8086:100e Intel Corporation 82540EM Gigabit/m);
  failed(drvkit("ndcfg pcisearch nosuchthing"), /no PCI vendor or device/);
});
