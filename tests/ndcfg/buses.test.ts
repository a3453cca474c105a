import assert from "node:assert/strict";
import * as fs from "node:fs";
import { className, deviceName, knownVendor } from "../../lib/buses/pci_names.ts";
import { drvkit, emptyTree, scratchFile, succeeded, tool, TOP } from "../support/drvkit.ts";
import { dumpOf } from "../support/pci.ts";
import { CORPUS, testWith } from "../support/rigs.ts";
import { variantsOf } from "../support/variants.ts";

function imported(content) {
  const tree = emptyTree();
  tree.ok(["import", scratchFile("dump", content)]);
  return tree;
}

const ours = (out) => out.trim().split("\n").map((row) => row.split(" ").slice(0, 2).join(" "));
const theirs = (...args) =>
  tool("lspci", ["-nD", ...args]).trim().split("\n").map((row) => row.split(" ")).map(([address, , id]) =>
    `${address} ${id}`
  );
const dumps = () => fs.readdirSync(`${CORPUS}/pci-dumps`).map((name) => `${CORPUS}/pci-dumps/${name}`);

testWith("corpus lspci", "pcishort lists what lspci does, for every dump of the corpus", () => {
  for (const dump of dumps()) {
    assert.deepEqual(ours(imported(fs.readFileSync(dump)).ok("ndcfg pcishort")), theirs("-F", dump), dump);
  }
});

testWith("pci lspci", "pcishort lists this host's own bus", () => {
  assert.deepEqual(ours(succeeded(drvkit("ndcfg pcishort"))), theirs());
  assert.match(drvkit("ndcfg mcashort").err, /this host has no MCA bus/);
});

/** What `lspci -vvn` says of one function, in the terms of our JSON. */
function witnessed(text) {
  const number = (digits) => BigInt(`0x${digits}`).toString(16);
  const [, address, classCode, id] = /^(\S+) (\w+): (\S+)/.exec(text);
  const regions = [
    ...text.matchAll(/^\tRegion (\d): (Memory|I\/O ports) at (\S+)(?: \((\S+), (non-)?prefetchable\))?/gm),
  ]
    .map(([, index, space, at, width, plain]) => ({
      index: Number(index),
      at: at.startsWith("<") ? "0" : number(at),
      io: space !== "Memory",
      wide: width === "64-bit",
      prefetchable: Boolean(width) && !plain,
    }));
  return {
    address,
    id,
    classCode,
    subsystem: /^\tSubsystem: (\S+)/m.exec(text)?.[1],
    interrupt: /^\tInterrupt: pin ([A-D]) routed to IRQ (\d+)/m.exec(text)?.slice(1).join(),
    // Reading a dump, lspci also shows the upper half of a 64-bit register as a region of its own.
    regions: regions.filter(({ index }) => !regions.some((other) => other.wide && other.index === index - 1)),
    capabilities: [...text.matchAll(/^\tCapabilities: \[([\da-f]+)(?: v\d+)?\] (?!<chain)/gm)].map(([, offset]) =>
      offset
    ),
    windows: [...text.matchAll(/^\t.* behind bridge: (\w+)-(\w+)(?!\w| \[disabled)/gm)].map(([, start, end]) =>
      `${number(start)}-${number(end)}`
    ),
  };
}

testWith(
  "corpus lspci",
  "pcilong agrees with lspci on IDs, class, subsystem, BARs, interrupt, windows and capabilities",
  () => {
    const word = (value) => value.toString(16).padStart(4, "0");
    for (const dump of dumps()) {
      const decoded = imported(fs.readFileSync(dump)).json("ndcfg pcilong").boards.map((board) => ({
        address: board.address,
        id: board.id,
        classCode: board.classCode.slice(0, 4),
        subsystem: board.subsystem && `${word(board.subsystem.vendor)}:${word(board.subsystem.device)}`,
        interrupt: board.interrupt && `${board.interrupt.pin},${board.interrupt.line}`,
        regions: board.regions.map(({ index, address, space, bits, prefetchable }) => ({
          index,
          at: address,
          io: space === "io",
          wide: bits === 64,
          prefetchable,
        })),
        capabilities: [...board.capabilities, ...board.extendedCapabilities].map(({ offset }) => offset.toString(16)),
        windows: (board.bridge?.windows ?? []).filter(({ enabled }) => enabled).map(({ start, end }) =>
          `${start}-${end}`
        ),
      }));
      assert.deepEqual(decoded, tool("lspci", ["-vvnD", "-F", dump]).trim().split("\n\n").map(witnessed), dump);
    }
  },
);

/** What `lspci -vv` says of a function's link, interrupts and virtual functions. */
function witnessedFeatures(text) {
  const numbers = (pattern) => pattern.exec(text)?.slice(1).map((word) => word === "+" ? 1 : parseFloat(word) || 0);
  const [now, best] = ["Sta", "Cap"].map((name) => numbers(new RegExp(`Lnk${name}:.*Speed (\\S+).*?Width x(\\d+)`)));
  return {
    link: now && [...now, ...best, Number(now[1] > 0 && /LnkSta:.*downgraded/.test(text))],
    msi: numbers(/\] MSI: Enable(.) Count=(\d+)\/(\d+)/),
    msix: numbers(/\] MSI-X: Enable(.) Count=(\d+)/),
    sriov: numbers(/IOVCtl:\s+Enable(.)[^]*Total VFs: (\d+), Number of VFs: (\d+)[^]*offset: (\d+), stride: (\d+)/),
  };
}

testWith("corpus lspci", "pcilong agrees with lspci on links, MSI, MSI-X and SR-IOV", () => {
  const slow = dumpOf("01:00.0", "8086:10fb", { 6: "10", 0x34: "40", 0x40: "10000200", 0x4c: "82", 0x52: "41" });
  assert.match(imported(slow).ok("ndcfg pcilong"), /\tlink: 2.5 GT\/s, x4 \(downgraded\); at best 5 GT\/s, x8\n/);
  for (const dump of [...dumps(), scratchFile("slow", slow)]) {
    const decoded = imported(fs.readFileSync(dump)).json("ndcfg pcilong").boards.map(({ link, msi, msix, sriov }) => ({
      link: link && [link.speed, link.width, link.bestSpeed, link.bestWidth, +link.downgraded],
      msi: msi && [+msi.enabled, msi.vectors, msi.mostVectors],
      msix: msix && [+msix.enabled, msix.vectors],
      sriov: sriov && [+sriov.enabled, sriov.mostFunctions, sriov.functions, sriov.offset, sriov.stride],
    }));
    assert.deepEqual(decoded, tool("lspci", ["-vv", "-F", dump]).trim().split("\n\n").map(witnessedFeatures), dump);
  }
});

Deno.test("names are looked up at the right level of the table, and a number stands in for a missing one", () => {
  const tree = imported(
    dumpOf("00:01.0", "8086:1000", { 0x2c: "86800010" }) + dumpOf("00:02.0", "1af4:1000", { 10: "5007" }) +
      dumpOf("00:03.0", "c0a9:fff0", { 10: "0009" }) + dumpOf("00:04.0", "fff1:0001"),
  );
  assert.deepEqual(tree.json("ndcfg pcishort").rows.map((row) => [row.vendor, row.device, row.class].join("|")), [
    "Intel Corporation|82542 Gigabit Ethernet Controller (Fiber)|Ethernet controller",
    "Red Hat, Inc.|Virtio network device|Communication controller",
    "Micron/Crucial Technology|Device fff0|Keyboard controller",
    "Vendor fff1|Device 0001|Ethernet controller",
  ]);
  assert.match(
    tree.ok("ndcfg pcilong 1"),
    /\tsubsystem: 8086:1000 Intel Corporation PRO\/1000 Gigabit Server Adapter\n/,
  );
});

Deno.test("pcivendor takes decimal, hexadecimal and octal", () => {
  for (const id of ["0x8086", "32902", "0100206"]) {
    assert.equal(succeeded(drvkit(`ndcfg pcivendor ${id}`)), "Intel Corporation\n");
  }
  assert.equal(succeeded(drvkit("ndcfg pcivendor 0xffff")), "Illegal Vendor ID\n");
  for (const id of ["089", "0x10000", "intel"]) assert.equal(drvkit(`ndcfg pcivendor ${id}`).status, 2);
});

Deno.test("a wide domain prints back, a short address is the same device, and a looping list is reported", () => {
  const looping = dumpOf("10001:80:05.0", "8086:100e", { 6: "10", 0x34: "40", 0x40: "0150", 0x50: "0540" });
  const tree = imported(looping + dumpOf("00:02.0", "8086:100e", { 6: "10", 0x34: "40" }, 64));
  assert.deepEqual(ours(tree.ok("ndcfg pcishort")), ["0000:00:02.0 8086:100e", "10001:80:05.0 8086:100e"]);
  assert.match(
    tree.ok("ndcfg pcilong"),
    /only the first 64 bytes[^]*capability 50: MSI\n\tcapability fault: the list loops back to 40/,
  );
  assert.equal(
    tree.json(["import", scratchFile("d", looping + dumpOf("0000:00:02.0", "8086:100e", { 6: "10", 0x34: "40" }, 64))])
      .changed,
    false,
  );
});

Deno.test("a dump reads the same however it was saved or pasted", () => {
  const dump = dumpOf("00:0a.0", "8086:100e") + dumpOf("00:0b.0", "1022:2000");
  const tree = imported(dump);
  const pasted = [
    `root@vm:~# lspci -xxx\n${dump}root@vm:~# `,
    dump.toUpperCase(),
    dump.replace(/^/gm, "    "),
    dump.replaceAll("device\n", "device\n\tControl: I/O+\n"),
    `00:0a.0 Ethernet\n00:0b.0 Ethernet\n$ lspci -xxx\n${dump}`,
  ];
  for (
    const { name, bytes } of [...variantsOf(dump, "#"), ...pasted.map((bytes) => ({ name: bytes.slice(0, 30), bytes }))]
  ) {
    assert.partialDeepStrictEqual(tree.json(["import", scratchFile("d", bytes)]), { changed: false, events: [] }, name);
  }
});

Deno.test("a damaged dump is refused at its line", () => {
  const tree = emptyTree();
  const dump = dumpOf("00:0a.0", "8086:100e");
  const cases = [
    [dump.replace("20: 00", "20: zz"), /:4:5: error: a row holds/],
    [dump.replace(/^10:.*\n/m, ""), /:3:5: .*a row is missing/],
    ["00:0a.0 Ethernet\n", /lspci -xxx/],
    [dump + dump, /already on line 1/],
    ["hello", /is not an lspci/],
  ];
  for (const [content, pattern] of cases) tree.refuses(["import", scratchFile("d", content)], pattern);
});

Deno.test("the other buses have short and long listings", () => {
  const boards = [
    { bus: "EISA", slot: 3, id: "abc1a01", irq: 5 },
    { bus: "MCA", slot: 1, id: "0x6fc0", pos: "01 f2" },
    { bus: "I2O", slot: 8, id: "0x0020" },
    { bus: "pccard", slot: 0, id: "0x0101058900", name: "A card" },
  ];
  const tree = imported(JSON.stringify({ boards }));
  const answers = {
    eisashort: /^3 ABC1A01 - 1\n$/,
    eisalong: /manufacturer: ABC\n\tproduct: 1A0\n\trevision: 1\n\tirq: 5/,
    mcashort: /^1 0x6FC0/,
    mcalong: /enabled: yes\n\tpos2: 01\n\tpos3: f2/,
    i2oshort: /^8 0x0020/,
    i2olong: /class: LAN/,
    "pccardshort 4": /^0 0x0101058900 A card 4\n$/,
    pccardlong: /manufacturer: 0x0101\n\tcard: 0x0589/,
  };
  for (const [command, pattern] of Object.entries(answers)) assert.match(tree.ok(`ndcfg ${command}`), pattern);
  tree.refuses("ndcfg mcashort 1", /not on the MCA bus/);
  tree.refuses([
    "import",
    scratchFile("d", '{"boards": [{"bus": "EISA", "slot": 1, "id": "x"}, {"bus": "ISA", "prots": 1}]}'),
  ], /boards\[0\]: the id[^]*boards\[1\].prots.*did you mean ports/);
  tree.refuses(["import", scratchFile("d", '{"boards": [\n{"bus": "ISA",}]}')], /d:2:15: error: not valid JSON/);
});

Deno.test("every vendor, device and class of the PCI table is found by the lookup", () => {
  let head = "";
  let count = 0;
  for (
    const [, tab, key, name] of fs.readFileSync(`${TOP}/data/pci-vendors/pci.ids`, "utf8").matchAll(
      /^(\t?)((?:C )?[\da-f]+) {2}(.*)$/gm,
    )
  ) {
    if (!tab) head = key;
    const number = parseInt(head.replace("C ", ""), 16);
    if (!head.startsWith("C ")) assert.equal(tab ? deviceName(number, parseInt(key, 16)) : knownVendor(number), name);
    else if (tab) assert.equal(className(number * 256 + parseInt(key, 16)), name);
    count++;
  }
  assert.ok(count > 20_000);
});
