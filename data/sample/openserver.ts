// What `drvkit init --sample=openserver` makes: OpenServer 5 as installed on an IDE disk, with an ISA network card.
// The base system's drivers have their real names; their rows and objects are made up, as is the package `ne`.
import { EMPTY_TREE, type TreeContent } from "../empty_tree.ts";
import { type SampleDriver, sampleDrivers, tabbed } from "./link_kit.ts";
import { objectFile } from "./object_file.ts";
import { MTUNE, STUNE } from "./tunables.ts";

const NE: SampleDriver = ["ne Ih icSH ne 0 20 0 256 -1", "Y 1 5 1 10 300 31f 0 0"];

const DRIVERS = sampleDrivers([
  ["clock - orH clk 0 0 1 1 -1", "Y 1 7 1 0 40 43 0 0"],
  ["cn ocrwiI ctroH cn 0 3 1 1 -1", "Y 1 6 1 1 60 64 b8000 bffff"],
  ["mm rw cro mm 0 4 1 1 -1", "Y 1 0 0 0 0 0 0 0"],
  ["wd ocrwiI ibcH wd 1 1 1 4 -1", "Y 2 5 5 14 1f0 1f7 0 0"],
  ["fd ocrwiI bcrH fd 2 2 1 2 2", "Y 1 5 1 6 3f0 3f5 0 0"],
  ["sio ocrwiI ictH sio 0 5 0 8 -1", "Y 1 7 1 4 3f8 3ff 0 0"],
  ["pa ocwiI icH pa 0 6 1 3 -1", "Y 1 2 1 7 378 37f 0 0"],
  ["pci I iH pci 0 0 1 1 -1", "Y 1 0 0 0 cf8 cff 0 0"],
  ["ad Ip iHh ad 0 0 1 4 5", "N 1 5 1 11 330 333 0 0"],
  ["blc Ip iHh blc 0 0 1 4 -1", "N 1 5 0 0 0 0 0 0"],
  ["slha Ip iHh slha 0 0 1 4 -1", "N 1 5 0 0 0 0 0 0"],
  ["Sdsk ocrwi bcip Sdsk 8 8 0 64 -1", "N 1 0 0 0 0 0 0 0"],
  ["Srom ocri bcip Srom 9 9 0 64 -1", "Y 1 0 0 0 0 0 0 0"],
  ["Stp ocrwi cip Stp 0 10 0 64 -1", "N 1 0 0 0 0 0 0 0"],
  ["ldterm o iS ldt 0 0 0 256 -1", "Y 16 0 0 0 0 0 0 0"],
  NE,
]);

function aof(description: string, bus: string, rest: readonly string[]): string {
  const lines = [`DESCRIPTION="${description}"`, `BUS=${bus}`, "MEDIA_TYPE=ethernet", "MAX_BD=3", ...rest];
  return `ADAPTER:\n${lines.map((line) => line.endsWith(":") ? `\n${line}\n` : `\t${line}\n`).join("")}`;
}

const PACKAGES: readonly (readonly [SampleDriver, string])[] = [
  [
    NE,
    aof("NE2000 compatible", "ISA", [
      "KEY=BASE_IO",
      "REQUIRED=BASE_IO,IRQ",
      ...["BASE_IO:", 'PROMPT="I/O base address"', "TYPE=link-kit", "VALUES=280-340:20", "DEFAULTS=300"],
      ...["IRQ:", 'PROMPT="Interrupt vector"', "TYPE=link-kit", "VALUES=3,5,10,11,15", "DEFAULTS=10"],
    ]),
  ],
  [
    ["pnt Ih icSH pnt 0 0 0 256 -1", "N 1 5 0 0 0 0 0 0"],
    aof("AMD PCnet-PCI", "PCI", ["ID=10222000", '10222000="AMD PCnet-PCI"']),
  ],
  [
    ["eeG Ih icSH eeG 0 0 0 256 -1", "N 1 5 0 0 0 0 0 0"],
    aof("Intel PRO/1000", "PCI", ["ID=8086100e,\n\t   8086100f", '8086100e="82540EM"', '8086100f="82545EM"']),
  ],
];

const BOOT = "DEFBOOTSTR=hd(40)unix swap=hd(41) dump=hd(41) root=hd(42)\nAUTOBOOT=YES\nTIMEOUT=30\n";

const MESSAGES = `device    address       vec dma  comment
-------------------------------------------------------------------------------
%fpu      -              13   -  type=80387
%pci      0x0CF8-0x0CFF   -   -  am=1 sc=0 buses=1
%serial   0x03F8-0x03FF   4   -  unit=0 type=Standard nports=1
%console  -               -   -  unit=vga type=0 12 screens=68k
%floppy   0x03F2-0x03F7   6   2  unit=0 type=135ds18
%parallel 0x0378-0x037A   7   -  unit=0
%ne0      0x0300-0x031F  10   -  type=NE2000
%cd-rom   -               -   -  type=IDE ctlr=sec cfg=mst dvr=Srom->wd
%disk     0x01F0-0x01F7  14   -  type=W0 unit=0 cyls=522 hds=255 secs=63
mem: total = 65148k, kernel = 9484k, user = 55664k
`;

type Files = TreeContent["files"];

/** What a package never changes lies below opt/K, and the rest below var/opt/K. */
const COMPONENTS: Readonly<Record<string, Files>> = {
  "var/opt/K/SCO/link/1.1": {
    "etc/conf/cf.d/mdevice": EMPTY_TREE.files["etc/conf/cf.d/mdevice"] + tabbed(DRIVERS.map(({ master }) => master)),
    "etc/conf/cf.d/mtune": MTUNE,
    "etc/conf/cf.d/stune": STUNE,
    "etc/conf/cf.d/mscsi": tabbed(["*ha\tattach\tnumber\tID\tlun\tbus", "wd Srom 1 0 0 0"]),
    ...Object.fromEntries(DRIVERS.map(({ name, system }) => [`etc/conf/sdevice.d/${name}`, system])),
  },
  "opt/K/SCO/link/1.1": Object.fromEntries(
    DRIVERS.map(({ name, object }) => [`etc/conf/pack.d/${name}/Driver.o`, object]),
  ),
  "var/opt/K/SCO/Unix/5.0": { "etc/default/boot": BOOT, "usr/adm/messages": MESSAGES },
};

const LLI = "opt/K/SCO/lli/5.0/ID";

function packageFiles([rows, options]: typeof PACKAGES[number]): [string, string | Uint8Array][] {
  return sampleDrivers([rows]).flatMap(({ name, master, system, object }) =>
    Object.entries({
      "Driver.o": object,
      Master: tabbed([master]),
      System: system.replace("\tY\t", "\tN\t"),
      lkcfg: ":\n# netconfig runs this to put the driver into the link kit. The sample has no work for it.\n",
      [`AOF/${name}`]: options,
    }).map(([file, content]): [string, string | Uint8Array] => [`${LLI}/${name}/${file}`, content])
  );
}

const owned = Object.entries(COMPONENTS).flatMap(([home, files]) =>
  Object.entries(files).map(([path, content]) => ({ path, real: `${home}/${path}`, content }))
);

export const OPENSERVER_TREE: TreeContent = {
  directories: ["etc/conf/init.d"],
  files: {
    ...Object.fromEntries([...owned.map(({ real, content }) => [real, content]), ...PACKAGES.flatMap(packageFiles)]),
    "etc/conf/cf.d/sdevice": DRIVERS.map(({ system }) => system).join(""),
    "etc/conf/cf.d/mevent": "",
    "etc/conf/cf.d/sevent": "",
    "etc/conf/node.d/sio": tabbed(["sio tty1a c 0"]),
    "stand/etc/default/boot": BOOT,
    "stand/unix": objectFile(["main"], { hz: 100, v_maxup: 200, v_nofiles: 110, ncpu: 1 }),
  },
  links: {
    ...Object.fromEntries(owned.map(({ path, real }) => [path, `/${real}`])),
    ...Object.fromEntries(
      sampleDrivers(PACKAGES.map(([rows]) => rows)).map(({ name }) => [`usr/lib/lli/ID/${name}`, `/${LLI}/${name}`]),
    ),
    "unix": "/stand/unix",
  },
  hardware: [],
};
