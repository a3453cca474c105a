import assert from "node:assert/strict";
import * as fs from "node:fs";
import { parseBcfg } from "../../lib/formats/bcfg.ts";
import { decodeText, textFromString } from "../../lib/text/text_file.ts";
import { emptyTree, sampleTree, scratch, write } from "../support/drvkit.ts";
import { variantsOf } from "../support/variants.ts";

const CUSTOM =
  "CUSTOM[1]='\n\tDUPLEX \n__UNUSED__ 4 8\nDefault 8 16\nDuplex mode\n/doc/$LOCALE/x\nPick one\nBASIC\nETHER\nBOARD\n'\n";
/** With the quirks that real files have. */
const GOOD = `#ident "it's
################
#$version 1
#MANIFEST:
FILES="Driver.o
\tMaster System "
#DRIVER:
NAME="Acme  Fast/Ether+ (v1.2)"
DRIVER_NAME=Acme #note
TYPE=MDI 
HELPFILE=acme
FAILOVER=false
CUSTOM_NUM=1
${CUSTOM}CUSTOM[2]="
switched off"
 \t
#ADAPTER
BUS=PCI
BOARD_IDS=0x1AB20C03
TOPOLOGY="ETHER TOKEN"
MAX_BD=999 # no limit
CONFORMANCE="0x0100"
ACTUAL_RECEIVE_SPEED=0
ACTUAL_SEND_SPEED=0
`;
const parse = (text) => parseBcfg(textFromString("f", text));
const essence = ({ bcfg }) => ({ ...bcfg, variables: undefined, version: undefined });

Deno.test("a file with the quirks of real ones is read without complaint", () => {
  const { bcfg, diagnostics } = parse(GOOD);
  assert.deepEqual(diagnostics, []);
  assert.partialDeepStrictEqual(bcfg, {
    version: 1,
    driver: "Acme",
    name: "Acme  Fast/Ether+ (v1.2)",
    topologies: ["ETHER", "TOKEN"],
  });
  assert.partialDeepStrictEqual(bcfg.customs, [{
    parameter: "DUPLEX",
    values: ["__UNUSED__", "4", "8"],
    help: "/doc/$LOCALE/x",
    scope: "BOARD",
  }]);
});

Deno.test("it reads the same however it was saved or typed", () => {
  const typed = [
    GOOD.replace("version 1", "version=1"),
    GOOD.replace("BUS=PCI", "bus = pci"),
    GOOD.replace("DRIVER_NAME=Acme", "export DRIVER_NAME=Ac'me'"),
  ];
  for (const { name, bytes } of variantsOf(GOOD, "#")) {
    assert.deepEqual(essence(parseBcfg(decodeText("f", bytes))), essence(parse(GOOD)), name);
  }
  for (const text of typed) assert.deepEqual(essence(parse(text)), essence(parse(GOOD)));
});

Deno.test("a value that is not UTF-8 is read as Latin-1, with a warning", () => {
  const text = GOOD.replace("HELPFILE=acme", "HELPFILE=caf\xe9");
  const { bcfg, diagnostics } = parseBcfg(decodeText("f", Uint8Array.from(text, (letter) => letter.charCodeAt(0))));
  assert.equal(bcfg.variables.get("HELPFILE").value, "caf\xe9");
  assert.deepEqual(diagnostics.map(({ severity, message }) => [severity, /Latin-1/.test(message)]), [[
    "warning",
    true,
  ]]);
});

Deno.test("irregular board IDs get a warning and the usual spelling", () => {
  const ids = (bus, list) => parse(GOOD.replace("BUS=PCI", `BUS=${bus}`).replace("0x1AB20C03", `"${list}"`));
  assert.deepEqual(ids("PCI", "0xA12B034 PCA12B034 0x0a12b034 classx0002").bcfg.boardIds, [
    "0x0A12B034",
    "0x0A12B034",
    "0x0A12B034",
    "CLASSX0002",
  ]);
  assert.deepEqual(ids("EISA", "0x9050d450 tcm5090").bcfg.boardIds, ["TFT5090", "TCM5090"]);
  assert.deepEqual(ids("PCI", "0xA12B034").diagnostics.map(({ severity }) => severity), ["warning"]);
});

Deno.test("version 0 needs little, keeps unknown variables, and leaves an odd CUSTOM alone", () => {
  const { bcfg, diagnostics } = parse(
    'DRIVER_NAME=old\nBUS=ISA\nINT=3\nPORT=300-31f\nODIMEM=true\nCUSTOM_NUM=1\nCUSTOM[1]="a, b"\nIDTUNE_NUM=1\nIDTUNE_ARRAY[1]="N, 1"\n',
  );
  assert.deepEqual([diagnostics, bcfg.version, bcfg.customs, bcfg.variables.get("ODIMEM").value], [[], 0, [], "true"]);
});

Deno.test("each kind of fault is an error at its line", () => {
  const cases = [
    ["version 1", "version 2", 3, /must be 0 or 1/],
    ["Master System", "Master ../System", 6, /plain name/],
    ["TYPE=MDI", "TYPE=MDX", 10, /did you mean MDI/],
    ["TYPE=MDI", "", 1, /TYPE is missing/],
    ["FAILOVER=false", "FAILOVER=maybe", 12, /true, false/],
    ["HELPFILE=acme", "HELPFILE=a b", 11, /needs quotes/],
    ["HELPFILE=acme", "rm -rf /", 11, /expected NAME=value/],
    ["CUSTOM_NUM=1", "CUSTOM_NUM=1\nIDTUNE_NUM=1", 14, /IDTUNE_ARRAY\[1\] is missing/],
    ["Default 8 16", "Default 8", 17, /3 values have 2 labels/],
    ["Pick one\n", "", 14, /has 8 lines/],
    ["BASIC\nETHER", "BASIC\nFDDI", 22, /FDDI is not in/],
    ["BOARD_IDS=0x1AB20C03", "", 1, /BOARD_IDS is missing/],
    ["MAX_BD=999", "INT=16\nMAX_BD=9", 32, /0 to 15/],
    ["MAX_BD=999", 'PORT="300-31f\n 3ff-300"\nMAX_BD=9', 33, /hexadecimal range/],
    ["ACTUAL_SEND_SPEED=0", 'ACTUAL_SEND_SPEED="0', 35, /not closed/],
  ];
  for (const [from, to, line, pattern] of cases) {
    const { bcfg, diagnostics } = parse(GOOD.replace(from, to));
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    assert.deepEqual([bcfg, errors.map((error) => error.line)], [undefined, [line]], to);
    assert.match(errors[0].message, pattern);
  }
});

Deno.test("-f exits 0 for a usable file and 1 with every error, and never executes it", () => {
  const tree = emptyTree();
  const cwd = scratch();
  tree.write("a/good.bcfg", GOOD.replace("HELPFILE=acme", `HELPFILE="$(touch ${cwd}/ran)"`));
  assert.match(tree.run("ndcfg -f /a/good.bcfg").err, /warning: drvkit takes this as plain text/);
  tree.ok("ndcfg -f good.bcfg", { cwd: tree.path("a") });
  assert.deepEqual(fs.readdirSync(cwd), []);
  write(`${cwd}/bad.bcfg`, GOOD.replace("BUS=PCI", "BUS=PIC").replace("MAX_BD=999", "MAX_BD=x"));
  tree.refuses("ndcfg -f bad.bcfg", /^bad.bcfg:29:5: error: BUS[^]*\nbad.bcfg:32:8: error: MAX_BD/, 1, { cwd });
  tree.refuses(`ndcfg -f ${cwd}/bad.bcfg`, /no such file in the tree/);
});

Deno.test("a bad file never stops loaddir, showrejects says why, and indexes follow the paths", () => {
  const tree = emptyTree();
  for (const name of ["z/z", "a/a", "m/deep/m"]) tree.write(`d/${name}.bcfg`, GOOD);
  tree.write("d/b.bcfg", GOOD.replace("BUS=PCI", "BUS=USB"));
  fs.symlinkSync("loop.bcfg", tree.path("d/loop.bcfg"));
  fs.symlinkSync("/d", tree.path("d/z/again"));
  const input = "loaddir /d\ncount\nlocation\nbcfgpathtoindex /d/z/z.bcfg\nshowrejects\n";
  const { status, out, err } = tree.run("ndcfg", { input });
  assert.deepEqual([status, err], [0, ""]);
  assert.match(
    out,
    /^3\n0 \/d\/a\/a.bcfg\n1 \/d\/m\/deep\/m.bcfg\n2 \/d\/z\/z.bcfg\n2\n\/d\/b.bcfg 29 BUS has "USB".*\n\/d\/loop.bcfg - .*loop\n$/,
  );
  assert.match(tree.run("ndcfg -v loaddir /d").err, /b.bcfg:29:5: warning/);
  assert.match(
    tree.run("ndcfg", { input: "verbose\nquiet\nloaddir /d\nloadfile /d/b.bcfg\n" }).err,
    /^\/d\/b.bcfg:29:5: error/,
  );
});

Deno.test("the show commands answer from the catalogue", () => {
  const tree = sampleTree();
  const answers = {
    "driver": "gbe 0\nlance 1\nne 2\nne 3\nring 4\nring 5",
    "showindex ne": "2\n3",
    "showdriver 4": "ring",
    "showname 1": "PCnet Ethernet",
    "showhelpfile 1": "adapters lance.html",
    "showcustomnum 0": "1",
    "showvariable 2 int": "INT 2 3 5 10 11 15",
    "showalltopologies lan": "ETHER\nTOKEN",
    "showalltopologies WAN": "SERIAL",
    "showserialttys": "/dev/term/00 sio",
    "version 0": "gbe sample driver 1.8",
    "bcfghasverify 2": "Y Driver.o defines ne_verify",
    "bcfghasverify 1": "N Driver.o does not define lance_verify",
    "bcfghasverify 0": "N DDI 8, and the verify field of Drvmap is N",
    "nlist hz": "hz 0x0 100",
  };
  for (const [command, answer] of Object.entries(answers)) assert.equal(tree.ok(`ndcfg ${command}`), `${answer}\n`);
  assert.match(tree.ok("ndcfg showcustom 0 1"), /^parameter SPEED\nvalues 0 10 100 1000\n[^]*scope BOARD\n$/);
  assert.deepEqual(tree.json("ndcfg showfailover").rows.map(({ index }) => index), [0, 1, 2, 3]);
  assert.equal(tree.json("ndcfg version").rows.length, 6);
});
