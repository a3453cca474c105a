// Seeded mutations of good files. Each parser must answer with a result or a refusal, and nothing else.
// DRVKIT_FUZZ multiplies the number of runs, and DRVKIT_SEED picks other ones.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import fc from "fast-check";
import { libvirt, MESSAGES, proxmox, vmx } from "../boot/systems.ts";
import { openServerTree, sampleTree, TOP } from "../support/drvkit.ts";
import { runHere } from "../support/in_process.ts";
import { dumpOf } from "../support/pci.ts";

const TOKENS = [
  '"',
  "'",
  "\\",
  "\n",
  "\r",
  "\0",
  "\xff\xfe",
  "-1",
  "0x",
  "99999999999999999999",
  "{",
  "}",
  "(",
  ")",
  ";",
  "[",
  "=",
  "|",
  "#",
  "$",
  "..",
  "/",
  " ",
  "__proto__",
  "constructor",
  "null",
  "\xff\xff\xff\xff",
  "\0\0\0\0",
];
const mutation = fc.tuple(
  fc.noBias(fc.nat()),
  fc.constantFrom(0, 0, 1, 1, 2, 4, 9, 80, 1e9),
  fc.oneof(fc.constantFrom("", ...TOKENS), fc.string({ unit: "binary-ascii", maxLength: 2 })),
  fc.boolean(),
);

/** Binary files mostly keep their length, or little would be left for the parser to get wrong. */
function mutate(bytes, mutations) {
  const text = mutations.reduce((all, [position, removed, added, overwrites]) => {
    const at = position % (all.length + 1);
    return all.slice(0, at) + added +
      all.slice(at + (overwrites || all.startsWith("\x7fELF") ? added.length : removed));
  }, bytes.toString("latin1"));
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

const PACKAGE = "etc/inst/nd/mdi/ne";
const INSTALL = "ndcfg --dry-run idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp";
const KIT = [
  "check --fix --dry-run",
  "map",
  "configure --config-h",
  "configure -x",
  "configure --dry-run -c -m 5 -v 5 NBUF=100",
];
const examples = (...names) =>
  Object.fromEntries(names.map((name) => [`drivers/${name}`, [`lint ROOT/drivers/${name}`]]));

/** Each file, and the commands that read it. */
const TARGETS = {
  ...Object.fromEntries(
    ["cf.d/mdevice", "cf.d/mtune", "cf.d/stune", "cf.d/mscsi", "sdevice.d/sio", "node.d/sio"].map((
      name,
    ) => [`etc/conf/${name}`, KIT]),
  ),
  ...Object.fromEntries(
    ["ne-isa.bcfg", "Master", "System", "Drvmap"].map((
      name,
    ) => [`${PACKAGE}/${name}`, [INSTALL, `lint ROOT/${PACKAGE}`, "ndcfg showcustom 2 1"]]),
  ),
  [`${PACKAGE}/Driver.o`]: [
    `ndcfg --dry-run stamp /${PACKAGE}/Driver.o v2`,
    "ndcfg version 2",
    "ndcfg bcfghasverify 2",
  ],
  "coff/Driver.o": ["lint ROOT/coff", "driver add --dry-run ROOT/coff"],
  "etc/conf/pack.d/sio/Driver.o": ["check", "driver list"],
  "etc/conf/pack.d/sio/space.c": ["check"],
  "relink.log": ["check --log ROOT/relink.log"],
  "etc/config/if_tg.options": ["devcfg --dry-run -d /hw/net/if_tg -f ROOT/etc/config/if_tg.options"],
  "etc/drvkit/hw/net/if_tg.json": ["devcfg --list"],
  dump: ["import --dry-run ROOT/dump"],
  listing: ["import --dry-run ROOT/listing"],
  boards: ["import --dry-run ROOT/boards"],
  ...Object.fromEntries(["vmx", "conf", "xml", "messages"].map((name) => [name, [`move --dry-run --to ROOT/${name}`]])),
  "etc/default/boot": ["check", "move --dry-run --to qemu"],
  "usr/lib/lli/ID/ne/AOF/ne": ["check", "lint ROOT/usr/lib/lli"],
  "var/lib/drvkit/resmgr.json": [
    "ndcfg pcilong",
    "ndcfg eisalong",
    "ndcfg hpsldump",
    "ndcfg resmgr --script",
    "ndcfg --dry-run idremove net0",
    "check",
  ],
  "var/lib/drvkit/history/000002.json": ["undo --dry-run", "history 2"],
  ...examples("ddi7/tick.c", "ddi8/slot.c", "oddi/bell.c", "solaris/memo.c", "udi/peek.c"),
};

function seededTree() {
  const tree = sampleTree();
  tree.ok("ndcfg", { input: `idinstall 0 ETHER 0 1 KEY=3 SPEED=0\nstamp /${PACKAGE}/Driver.o v1\n` });
  fs.cpSync(`${TOP}/examples/drivers`, tree.path("drivers"), { recursive: true });
  tree.write("coff/Master", "wdg o ic wdg 0 0 1 1 -1\n");
  tree.write(
    "coff/Driver.o",
    Uint8Array.fromHex(
      "4c01000000000000140000000100000000000000" + "7764676f70656e00000000000100200002" + "0004000000",
    ),
  );
  tree.write("coff/System", "wdg Y 1 0 0 0 0 0 0 0\n");
  tree.write("etc/conf/pack.d/sio/space.c", '#include "config.h"\n#if SIO_CNTLS\nint sio_buffers[NBUF];\n#endif\n');
  tree.write("relink.log", "undefined first referenced\n symbol in file\nsptmap /etc/conf/pack.d/sio/Driver.o\n");
  tree.write("etc/drvkit/hw/net/if_tg.json", fs.readFileSync(`${TOP}/data/if_tg.json`));
  tree.write("dump", dumpOf("00:03.0", "8086:100e", {}, 64) + dumpOf("00:09.0", "1022:2000", {}, 64));
  const openServer = openServerTree();
  for (const [name, path] of Object.entries({ vmx: vmx(), conf: proxmox(), xml: libvirt("ide") })) {
    tree.write(name, fs.readFileSync(path));
  }
  tree.write("messages", openServer.read(MESSAGES));
  tree.write("etc/default/boot", "DEFBOOTSTR=hd(40)unix mine link=ad\nmine=hd=Sdsk Sdsk=ad(0,0,0,0)\n");
  tree.write("usr/lib/lli/ID/ne/AOF/ne", openServer.read("opt/K/SCO/lli/5.0/ID/ne/AOF/ne"));
  tree.write("listing", tree.ok("ndcfg -h resmgr"));
  tree.write(
    "boards",
    JSON.stringify({
      boards: [{ bus: "MCA", slot: 1, id: "0x6fc0", pos: "01", ports: "300-31f" }],
      sockets: [{ controller: "c", label: "1", address: "00:03" }],
    }),
  );
  return tree;
}

const settings = (runs) => ({
  seed: Number(Deno.env.get("DRVKIT_SEED") ?? 1),
  numRuns: runs * Number(Deno.env.get("DRVKIT_FUZZ") ?? 1),
});
const tree = seededTree();

for (const [path, commands] of Object.entries(TARGETS)) {
  Deno.test(`mutations of ${path} give a result or a diagnostic`, async () => {
    const { root, write } = tree.copy();
    const original = fs.readFileSync(`${root}/${path}`);
    await fc.assert(
      fc.asyncProperty(fc.array(mutation, { minLength: 1, maxLength: 5 }), async (mutations) => {
        write(path, mutate(original, mutations));
        for (const command of commands) {
          const { status, out, err } = await runHere(root, command.replace("ROOT", root));
          assert.doesNotMatch(err, /internal error/, command);
          assert.ok(status === 0 || /error/.test(err + out), `${command} failed without a diagnostic`);
        }
      }),
      settings(150),
    );
  });
}

Deno.test("any configuration space can be decoded", async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ minLength: 512, maxLength: 512 }), fc.nat(2), async (bytes, headerType) => {
      const { root, write } = tree;
      const state = JSON.parse(fs.readFileSync(`${root}/var/lib/drvkit/resmgr.json`, "utf8"));
      state.entries[0].board.config = bytes.with(6, 0x10).with(14, headerType).toHex();
      write("var/lib/drvkit/resmgr.json", JSON.stringify(state));
      assert.partialDeepStrictEqual(await runHere(root, "ndcfg pcilong 1"), { status: 0, err: "" });
    }),
    settings(300),
  );
});
