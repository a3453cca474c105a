import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import {
  emptyTree,
  exec,
  EXECUTABLE,
  sampleTree,
  scratch,
  scratchFile,
  succeeded,
  tool,
  write,
} from "../support/drvkit.ts";
import { runHere } from "../support/in_process.ts";
import { dumpOf } from "../support/pci.ts";
import { CORPUS, testWith } from "../support/rigs.ts";

async function boardsFrom(content) {
  const root = scratch();
  const { err } = await runHere(root, ["import", scratchFile("listing", content)]);
  assert.doesNotMatch(err, /error/);
  return JSON.parse((await runHere(root, "--json ndcfg pcilong")).out).boards;
}

const picked = (boards, names) => boards.map((board) => names.split(" ").map((name) => board[name]));

testWith(
  "corpus lspci",
  "each form of listing tells of the same boards as the dump that it was made from",
  async () => {
    for (const name of fs.readdirSync(`${CORPUS}/pci-dumps`)) {
      const dump = `${CORPUS}/pci-dumps/${name}`;
      const listed = (options) => boardsFrom(tool("lspci", `-F ${dump} ${options}`));
      const truth = await boardsFrom(fs.readFileSync(dump));
      const forms = {
        "-n,-nn,-nnD,-mmn,-mmnn,-vmmn,-vmmnn,-vmn": "address id class",
        "-nnk,-vn": "address id class subsystem",
        "-vvnn,-vvvn": "address id class subsystem link msi msix sriov",
      };
      for (const [options, fields] of Object.entries(forms)) {
        for (const option of options.split(",")) {
          assert.deepEqual(picked(await listed(option), fields), picked(truth, fields), `${name} ${option}`);
        }
      }
      for (const option of ["-mm", "-vmm"]) {
        const boards = await listed(option);
        assert.deepEqual(picked(boards, "address"), picked(truth, "address"));
        for (const [index, { id }] of boards.entries()) assert.equal(id ?? truth[index].id, truth[index].id);
        assert.ok(boards.length < 10 || boards.filter(({ id }) => id).length > boards.length / 2, `${name} ${option}`);
      }
    }
  },
);

const LISTING =
  `00:03.0 Ethernet controller [0200]: Intel Corporation 82540EM Gigabit Ethernet Controller [8086:100e] (rev 03)
\tSubsystem: Red Hat, Inc. QEMU Virtual Machine [1af4:1100]
\tKernel driver in use: e1000
00:04.0 Ethernet controller [0200]: Advanced Micro Devices, Inc. [AMD] 79c970 [PCnet32 LANCE] [1022:2000] (rev 10)
`;

const PASTES = [
  (text) => `On Monday someone wrote:\n${text.replace(/^(?=.)/gm, "> ")}\nKey point: it hangs.\n`,
  (text) => text.replace(/^(?=.)/gm, "> > "),
  (text) => text.replace(/^/gm, "    ").replaceAll("\t", "\u00a0\u00a0"),
  (text) => `I get:\n\n\`\`\`console\n${text}\`\`\`\nAny idea?\n`,
  (text) => `[code]${text.trimEnd()}[/code]\n`,
  (text) => text.replace(/^(\S+)(.*)$/gm, "\x1b[01;31m\x1b[K$1\x1b[m\x1b[K$2\r"),
];

Deno.test("a listing, a dump, a resmgr listing and a description read the same however they were pasted", async () => {
  const description = JSON.stringify({ boards: [{ bus: "ISA", ports: "300-31f" }] }, null, 1);
  for (const text of [LISTING, dumpOf("00:03.0", "8086:100e"), "KEY MODNAME IRQ\n1 asyc 4\n", `${description}\n`]) {
    const tree = emptyTree();
    tree.ok("import -", { input: text });
    for (const pasted of PASTES.map((paste) => paste(text))) {
      const { out } = await runHere(tree.root, ["--json", "import", scratchFile("pasted", pasted)]);
      assert.partialDeepStrictEqual(JSON.parse(out), { changed: false, events: [] }, pasted);
    }
  }
  const wrapped = LISTING.replace("Gigabit Ethernet", "Gigabit\nEthernet").replace(" (rev 10)", "\n(rev 10)");
  assert.deepEqual(await boardsFrom(wrapped), await boardsFrom(LISTING));
  assert.deepEqual(
    await boardsFrom(`${LISTING.replace(/^\t.*\n/gm, "")}$ lspci -nnk\n${LISTING}`),
    await boardsFrom(LISTING),
  );
});

Deno.test("a listed card gets its driver, pcilong says what is missing, and a dump is not forgotten", () => {
  const tree = sampleTree();
  const moved = LISTING.replace("00:03.0", "00:11.0");
  assert.match(tree.ok("import -", { input: moved }), /00:11.0 .*has a driver in this tree: gbe/);
  assert.match(
    tree.ok("ndcfg pcilong 3"),
    /revision: 03\n.*subsystem: 1af4:1100[^]*missing command, status, interrupt, regions/,
  );
  assert.match(tree.ok("ndcfg pcilong 4"), /region 0: I\/O ports at c000/);
  assert.equal(tree.ok("ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=0"), "net0\n");
});

Deno.test("plain lspci is refused once, and a name with several IDs is recorded without one", () => {
  const { err } = emptyTree().refuses("import -", /use lspci -nn/, 1, {
    input: LISTING.replace(/ \[[\da-f:]+\]/g, ""),
  });
  assert.equal(err.match(/error/g).length, 1);
  const tree = emptyTree();
  const input = '00:19.0 "Ethernet controller" "Intel Corporation" "82574L Gigabit Network Connection" "" ""\n';
  assert.match(tree.run("import -", { input }).err, /is the name of 8086:10d3, 8086:10f6; lspci -nn tells it/);
  assert.equal(
    tree.ok("ndcfg pcishort"),
    "0000:00:19.0 - - Intel Corporation 82574L Gigabit Network Connection Ethernet controller 1\n",
  );
});

Deno.test("a virtual function has its ID from its heading, its physical function or its name", async () => {
  const virtual = (heading) => dumpOf("01:10.0", "ffff:ffff").replace("Some device", heading);
  const sriov = {
    6: "10",
    0x34: "40",
    0x40: "10",
    0x100: "10000100",
    0x108: "01",
    0x110: "01",
    0x114: "8000",
    0x11a: "ca10",
  };
  const dumps = [
    virtual("Ethernet controller [0200]: Intel Corporation 82576 Virtual Function [8086:10ca] (rev 01)"),
    virtual("0200: 8086:10ca (rev 01)"),
    virtual("Ethernet controller: Intel Corporation Device 10ca"),
    dumpOf("01:00.0", "8086:10c9", sriov, 4096) + virtual("Ethernet controller: Unheard of"),
  ];
  for (const dump of dumps) assert.equal((await boardsFrom(dump)).at(-1).id, "8086:10ca", dump.slice(0, 80));
});

testWith("mounts", "on a host it has the ID that the kernel has worked out", () => {
  const bus = scratch();
  const files = { vendor: "0x8086\n", device: "0x10ca\n", config: new Uint8Array(64).fill(0xff, 0, 4) };
  for (const [name, content] of Object.entries(files)) write(`${bus}/pci/devices/0000:01:10.0/${name}`, content);
  const script = `mount --bind ${bus} /sys/bus; "$0" ndcfg pcilong`;
  const out = succeeded(
    exec("unshare", ["-m", "sh", "-ec", script, EXECUTABLE], { env: { DRVKIT_STATE_DIR: scratch() } }),
  );
  assert.match(out, /^0000:01:10.0 8086:10ca Intel Corporation 82576 Virtual Function/);
});

Deno.test("a description in a legacy code page or with a comment is refused, by name", () => {
  const named = (hex) =>
    Buffer.concat([
      Buffer.from('{"boards": [\n{"bus": "ISA", "ports": "300-31f", "name": "'),
      Buffer.from(hex, "hex"),
      Buffer.from('"}]}'),
    ]);
  const cases = [
    [named("d1e5f2e5e2e0ff20ece0"), /:2:45: error: the encoding is not UTF-8.*"Сетевая" in CP1251/],
    [named("cdf8bfa8"), /"网卡" in GBK/],
    [`// my boards\n${named("41")}`, /:1:1: error: JSON has no comments/],
    [`/* my\n boards */ ${named("41")}`, /:1:1: error: JSON has no comments/],
    [`${named("23")}`.replace("[\n", "[\n  # the old card\n"), /:2:3: error: JSON has no comments[^\n]*\n.*\n.*\n$/],
  ];
  const tree = sampleTree();
  for (const [content, pattern] of cases) {
    tree.refuses(["import", scratchFile("boards.json", content)], pattern);
    tree.write("etc/drvkit/hw/net/if_tg.json", content);
    tree.refuses("devcfg -a tg0 autoneg=ON", pattern);
  }
  const { out, err } = tree.run("import -", { input: named("52c3a973656175206772f6df6572") });
  assert.match(out, /Réseau größer/);
  assert.match(err, /warning: this line is not UTF-8/);
});
