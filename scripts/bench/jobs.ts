// The benchmark's jobs. Each makes its input in the current directory, which is a scratch one.
import { hex, sequence } from "../../lib/text/numbers.ts";
import { shell, type Side } from "./measure.ts";

interface HostJob {
  readonly rounds: number;
  readonly setUp: (cleanUp: (script: string) => void) => [ours: Side, baseline: Side];
}

interface GuestJob {
  readonly script: string;
}

export type Job = { readonly name: string; readonly beside: string } & (HostJob | GuestJob);

const TOP = decodeURIComponent(new URL("../..", import.meta.url).pathname);
const DRVKIT = `${TOP}dist/drvkit`;

function drvkit(args: string, expect?: RegExp): Side {
  return { argv: [DRVKIT, ...args.split(" ")], expect };
}

function init(options: string): void {
  shell(`'${DRVKIT}' init ${options}`);
}

function emptyScript(): Side {
  Deno.writeTextFileSync("empty.js", "");
  return { argv: [Deno.execPath(), "run", "empty.js"] };
}

/** A sound kit of drivers with ten controllers each, which all have memory of their own. */
function kitWithRows(rows: number): Side {
  const conf = `kit${rows}/etc/conf`;
  init(`kit${rows}`);
  const names = sequence(0, rows / 10 - 1).map((number) => `d${number}`);
  const systems = names.map((name, driver) =>
    sequence(0, 9).map((row) => 0x100000 + (driver * 10 + row) * 0x100).map((start) =>
      `${name}\tY\t1\t0\t0\t0\t0\t0\t${hex(start)}\t${hex(start + 0xff)}\n`
    ).join("")
  );
  Deno.writeTextFileSync(
    `${conf}/cf.d/mdevice`,
    names.map((name) => `${name}\tI\tiHI\t${name}\t0\t0\t1\t1\t-1\n`).join(""),
  );
  Deno.writeTextFileSync(`${conf}/cf.d/sdevice`, systems.join(""));
  names.forEach((name, index) => Deno.writeTextFileSync(`${conf}/sdevice.d/${name}`, systems[index] ?? ""));
  return drvkit(`--root kit${rows} check`, /^0 errors, /m);
}

function changeAfter(entries: number): Side {
  const root = `past${entries}`;
  const state = `state${entries}`;
  const command = ["env", `DRVKIT_STATE_DIR=${state}`, DRVKIT, "--root", root, "--json", "configure", "NBUF=200"];
  init(`${root} --sample`);
  shell(command.map((word) => `'${word}'`).join(" "));
  const nameOf = (id: number): string => `${state}/history/${String(id).padStart(6, "0")}.json`;
  for (let id = 2; id <= entries; id++) Deno.copyFileSync(nameOf(1), nameOf(id));
  shell("sync");
  const prepare = (): void => Deno.writeTextFileSync(`${root}/etc/conf/cf.d/stune`, "NBUF\t100\n");
  return { argv: command, expect: /"changed":true/, prepare };
}

/** Functions with two regions, a subsystem, an interrupt and three capabilities. */
function dump(count: number): string {
  const config = new Uint8Array(256);
  const fields = {
    0x00: "86800e100701100003000002",
    0x10: "0c00bcfe0100000001c0",
    0x2c: "86801e00",
    0x34: "40",
    0x3c: "0b01",
    0x40: "015003",
    0x50: "057080",
    0x70: "100002",
  };
  for (const [offset, digits] of Object.entries(fields)) config.set(Uint8Array.fromHex(digits), Number(offset));
  return sequence(0, count - 1).map((number) => {
    config[2] = number & 0xff;
    const rows = sequence(0, 15).map((row) =>
      `${hex(row * 16, 2)}:${config.subarray(row * 16, row * 16 + 16).toHex().replace(/../g, " $&")}\n`
    );
    return `${hex(number >> 5, 2)}:${hex(number & 31, 2)}.0 card\n${rows.join("")}\n`;
  }).join("");
}

/**
 * Copies of the example drivers, each file being one of them ten times over. Nearly every function has work for a rule.
 */
function sources(directory: string, lines: number): Side {
  const texts = ["ddi7/tick.c", "ddi8/slot.c", "oddi/bell.c", "solaris/memo.c", "udi/peek.c"].map((path) =>
    Deno.readTextFileSync(`${TOP}examples/drivers/${path}`)
  );
  Deno.mkdirSync(directory);
  Deno.copyFileSync(`${TOP}examples/drivers/ddi7/tick.h`, `${directory}/tick.h`);
  let count = 0;
  for (let written = 0; written < lines; count++) {
    const text = texts[count % texts.length] ?? "";
    const file = sequence(0, 9).map((copy) =>
      (copy === 0 ? text : text.replace(/^#include.*\n/gm, "")).replace(
        /\b(tick|slot|bell|memo|peek)(?!\.h)/g,
        `$1${copy}`,
      )
    ).join("");
    Deno.writeTextFileSync(`${directory}/${count}.c`, file);
    written += file.split("\n").length;
  }
  return drvkit(`lint ${directory}`, new RegExp(`^${count} C files and 0 packages: 0 errors, 0 warnings$`, "m"));
}

/** Each side runs in a new mount namespace, where the saved file is its own; the keys are put back before each run. */
function thousandKeys(cleanUp: (script: string) => void): { ours: Side; sysctl: Side; empty: Side } {
  const space = `drvkit-bench-${Deno.pid}`;
  cleanUp(`ip netns delete ${space}`);
  shell(`ip netns add ${space}; seq -f 'tuntap add mode tap tap%g' 0 99 | ip -n ${space} -batch -`);
  const leaves =
    "rp_filter arp_ignore arp_announce arp_filter arp_accept arp_notify log_martians proxy_arp tag medium_id";
  const keys = sequence(0, 99).flatMap((tap) => leaves.split(" ").map((leaf) => `net.ipv4.conf.tap${tap}.${leaf}`));
  for (const value of [0, 1]) {
    Deno.writeTextFileSync(
      `${value}.conf`,
      keys.map((key) => `${key} = ${value}\n`).join(""),
    );
  }
  const script = 'mount -t tmpfs none /etc/sysctl.d; exec "$@"';
  const inside = (
    argv: readonly string[],
  ): string[] => ["nsenter", `--net=/run/netns/${space}`, "unshare", "-m", "sh", "-ec", script, "sh", ...argv];
  const prepare = (): void => shell(`ip netns exec ${space} sysctl -qp 0.conf`);
  return {
    ours: { argv: inside(drvkit("configure --json --load 1.conf").argv), expect: /"changed":true/, prepare },
    sysctl: { argv: inside(["sysctl", "-p", "1.conf"]), expect: /tap99.medium_id = 1/, prepare },
    empty: { argv: inside(emptyScript().argv), prepare },
  };
}

/** 20,000 files of 10 KB in big.tar. Half of each is text, so that gzip has work to do. */
function largeArchive(): void {
  for (const number of sequence(0, 19_999)) {
    const noise = crypto.getRandomValues(new Uint8Array(3750)).toBase64();
    Deno.mkdirSync(`files/${number >> 7}`, { recursive: true });
    Deno.writeTextFileSync(`files/${number >> 7}/file${number}`, noise + `line ${number}\n`.repeat(500).slice(0, 5000));
  }
  shell("tar -cf big.tar files; rm -r files; sync");
}

function catalogue(): void {
  init("sample --sample");
  const texts = ["gbe/gbe", "lance/lance", "ne/ne-isa", "ne/ne-pci", "ring/ring-mca"].map((name) =>
    Deno.readTextFileSync(`sample/etc/inst/nd/mdi/${name}.bcfg`)
  );
  for (const number of sequence(0, 4999)) {
    Deno.mkdirSync(`sample/many/${number >> 2}`, { recursive: true });
    Deno.writeTextFileSync(`sample/many/${number >> 2}/${number}.bcfg`, texts[number % texts.length] ?? "");
  }
}

const LOAD_CATALOGUE = drvkit("--root sample ndcfg -q --json loaddir /many", /"loaded":5000/);

const READ_CATALOGUE = `let count = 0;
for (const folder of Deno.readDirSync("sample/many")) {
  for (const file of Deno.readDirSync(\`sample/many/\${folder.name}\`)) {
    if (Deno.readTextFileSync(\`sample/many/\${folder.name}/\${file.name}\`)) count++;
  }
}
console.log(count);`;

export const JOBS: readonly Job[] = [
  {
    name: "extract of 20,000 files, 200 MB",
    beside: "tar x and one sync",
    rounds: 5,
    setUp() {
      largeArchive();
      const prepare = (): void => shell("rm -rf out; mkdir out; sync");
      return [
        { ...drvkit("--root big.tar extract out", /copied 20000 files/), prepare },
        { argv: ["sh", "-ec", "tar -xf big.tar -C out; sync"], prepare },
      ];
    },
  },
  {
    name: "ls -R of that archive",
    beside: "tar tv",
    rounds: 9,
    setUp() {
      largeArchive();
      return [drvkit("--root big.tar ls -R", /file19999/), { argv: ["tar", "-tvf", "big.tar"], expect: /file19999/ }];
    },
  },
  {
    name: "first open of it gzipped",
    beside: "gzip -dc to a file",
    rounds: 3,
    setUp() {
      largeArchive();
      shell("gzip -1 big.tar");
      const prepare = (): void => shell("rm -rf state copy; sync");
      return [
        { ...drvkit("--root big.tar.gz ls", /^files$/m), prepare },
        { argv: ["sh", "-ec", "gzip -dc big.tar.gz >copy"], prepare },
      ];
    },
  },
  {
    name: "check on the sample",
    beside: "an empty Deno script",
    rounds: 41,
    setUp() {
      init("sample --sample");
      return [drvkit("--root sample check", /^0 errors/m), emptyScript()];
    },
  },
  {
    name: "one setting on one interface",
    beside: "an empty Deno script",
    rounds: 41,
    setUp(cleanUp) {
      const space = `drvkit-bench-${Deno.pid}`;
      cleanUp(`ip netns delete ${space}`);
      shell(`ip netns add ${space}; ip -n ${space} tuntap add mode tap tap0`);
      const inside = ["nsenter", `--net=/run/netns/${space}`];
      const prepare = (): void => shell(`ip -n ${space} link set tap0 mtu 1500`);
      return [
        { argv: [...inside, ...drvkit("devcfg --json -a tap0 mtu=9000").argv], expect: /"changed":true/, prepare },
        { argv: [...inside, ...emptyScript().argv], prepare },
      ];
    },
  },
  { name: "network-latency, in the lab", beside: "tuned-adm profile", script: `${TOP}tests/reboot/beside_tuned.ts` },
  {
    name: "configure -y NBUF",
    beside: "an empty Deno script",
    rounds: 41,
    setUp() {
      init("sample --sample");
      return [drvkit("--root sample configure -y NBUF", /^0\n$/), emptyScript()];
    },
  },
  {
    name: "pcivendor 0x8086",
    beside: "an empty Deno script",
    rounds: 41,
    setUp: () => [drvkit("ndcfg pcivendor 0x8086", /Intel/), emptyScript()],
  },
  {
    name: "a change after 10,000 others",
    beside: "the same after one",
    rounds: 21,
    setUp: () => [changeAfter(10_000), changeAfter(1)],
  },
  {
    name: "devcfg on 500 interfaces",
    beside: "a loop of ethtool -C",
    rounds: 9,
    setUp(cleanUp) {
      const space = `drvkit-bench-${Deno.pid}`;
      cleanUp(`ip netns delete ${space}`);
      shell(`ip netns add ${space}; seq -f 'tuntap add mode tap tap%g' 0 499 | ip -n ${space} -batch -`);
      Deno.writeTextFileSync("taps.conf", "DEVICE: defaults\n{\ncoal_frames_rx=8\n}\n");
      // The two set different values, so each always has every interface to change.
      const inside = ["ip", "netns", "exec", space];
      return [
        {
          argv: [...inside, ...drvkit("devcfg --json -d /hw/net/if_tun -f taps.conf").argv],
          expect: /"subject":"tap499"/,
        },
        { argv: [...inside, "sh", "-ec", "for i in $(seq 0 499); do ethtool -C tap$i rx-frames 4; done"] },
      ];
    },
  },
  {
    name: "configure of 1,000 keys",
    beside: "an empty Deno script",
    rounds: 21,
    setUp(cleanUp) {
      const { ours, empty } = thousandKeys(cleanUp);
      return [ours, empty];
    },
  },
  {
    name: "configure of 1,000 keys",
    beside: "sysctl -p",
    rounds: 21,
    setUp(cleanUp) {
      const { ours, sysctl } = thousandKeys(cleanUp);
      return [ours, sysctl];
    },
  },
  {
    name: "loaddir of 5,000 bcfg files",
    beside: "sh, a subshell for each",
    rounds: 5,
    setUp() {
      catalogue();
      return [
        LOAD_CATALOGUE,
        {
          argv: ["sh", "-c", 'for file in sample/many/*/*.bcfg; do (. "$file" 2>/dev/null; echo "$DRIVER_NAME"); done'],
          expect: /^(\w+\n){5000}$/,
        },
      ];
    },
  },
  {
    name: "loaddir of 5,000 bcfg files",
    beside: "Deno only reading them",
    rounds: 9,
    setUp() {
      catalogue();
      Deno.writeTextFileSync("read.js", READ_CATALOGUE);
      return [LOAD_CATALOGUE, { argv: [Deno.execPath(), "run", "-A", "read.js"], expect: /^5000\n$/ }];
    },
  },
  {
    name: "stamp on a 256 MB object",
    beside: "objcopy --add-section",
    rounds: 7,
    setUp() {
      shell("head -c 256M /dev/urandom >data; objcopy -I binary -O elf64-x86-64 data clean.o; rm data; echo 1.0 >text");
      const prepare = (): void => shell("cp clean.o big.o; sync");
      return [{ ...drvkit("stamp --json big.o 1.0", /"changed":true/), prepare }, {
        argv: ["objcopy", "--add-section", ".stamp=text", "big.o"],
        prepare,
      }];
    },
  },
  {
    name: "pcilong on 4,000 functions",
    beside: "lspci -F -vv",
    rounds: 11,
    setUp() {
      init("tree");
      Deno.writeTextFileSync("dump", dump(4000));
      shell(`'${DRVKIT}' --root tree import dump`);
      return [drvkit("--root tree ndcfg pcilong", /7c:1f\.0/), {
        argv: ["lspci", "-F", "dump", "-vv"],
        expect: /7c:1f\.0/,
      }];
    },
  },
  {
    name: "check on 100,000 sdevice rows",
    beside: "check on 10,000",
    rounds: 3,
    setUp: () => [kitWithRows(100_000), kitWithRows(10_000)],
  },
  {
    name: "lint on 200,000 lines",
    beside: "tree-sitter only parsing",
    rounds: 5,
    setUp: () => [sources("src", 200_000), {
      argv: [Deno.execPath(), "run", "-A", "--config", `${TOP}deno.json`, `${TOP}scripts/bench/parse_only.ts`, "src"],
      expect: /\d\d parsed/,
    }],
  },
  {
    name: "lint on 1,000,000 lines",
    beside: "lint on 200,000",
    rounds: 1,
    setUp: () => [sources("more", 1_000_000), sources("src", 200_000)],
  },
];
