// The sample system's OpenServer link kit: a small office server of the late 1990s.
import { ROUTINE_LETTERS } from "../../lib/formats/mdevice.ts";
import { EMPTY_TREE } from "../empty_tree.ts";
import { objectFile } from "./object_file.ts";
import { MTUNE, STUNE } from "./tunables.ts";

/** A driver's mdevice row, then its sdevice rows without the name. */
export type SampleDriver = readonly [string, ...string[]];

const DRIVERS: readonly SampleDriver[] = [
  ["clock - orH clk 0 0 1 1 -1", "Y 1 7 1 0 40 43 0 0"],
  ["cn ocrwiI ctroH cn 0 3 1 1 -1", "Y 1 6 1 1 60 64 b8000 bffff"],
  ["mm rw cro mm 0 4 1 1 -1", "Y 1 0 0 0 0 0 0 0"],
  ["wd ocrwiI bcrH wd 1 1 1 4 -1", "Y 2 5 5 14 1f0 1f7 0 0"],
  ["fd ocrwiI bcrH fd 2 2 1 2 2", "Y 1 5 1 6 3f0 3f5 0 0"],
  ["sio ocrwiI ictH sio 0 5 0 8 -1", "Y 1 7 1 4 3f8 3ff 0 0"],
  ["pa ocwiI icH pa 0 6 1 3 -1", "Y 1 2 1 7 378 37f 0 0"],
  ["mport ocrwiIp ictH mpt 0 7 1 16 -1", "Y 8 7 1 3 180 1bf 0 0"],
  ["ad Ip iHh ad 0 0 1 4 5", "Y 1 5 1 11 330 333 0 0"],
  ["Sdsk ocrwi bcip Sdsk 8 8 0 64 -1", "Y 1 0 0 0 0 0 0 0"],
  ["ct ocrwiI icH ct 0 10 1 1 1", "N 1 5 1 5 338 33f 0 0"],
  ["ldterm o iS ldt 0 0 0 256 -1", "Y 16 0 0 0 0 0 0 0"],
  ["foo ocrw ic foo 0 99 0 1 -1", "Y 1 0 0 0 0 0 0 0"],
];

export function tabbed(rows: readonly string[]): string {
  return rows.map((row) => `${/^[*#$]/.test(row) ? row : row.replaceAll(" ", "\t")}\n`).join("");
}

export function sampleDrivers(
  drivers: readonly SampleDriver[],
): { name: string; master: string; system: string; object: Uint8Array }[] {
  return drivers.map(([master, ...rows]) => {
    const [name = "", letters = "", traits = "", prefix = ""] = master.split(" ");
    const suffixes = [
      ...[...ROUTINE_LETTERS].filter(([, letter]) => letter && letters.includes(letter)).map(([suffix]) => suffix),
      ...traits.includes("b") ? ["strategy", "print"] : [],
      ...rows.some((row) => row.split(" ")[3] !== "0") ? ["intr"] : [],
    ];
    return {
      name,
      master,
      system: tabbed(rows.map((row) => `${name} ${row}`)),
      object: objectFile(suffixes.map((suffix) => prefix + suffix)),
    };
  });
}

const drivers = sampleDrivers(DRIVERS);

export const LINK_KIT: Readonly<Record<string, string | Uint8Array>> = {
  "etc/conf/cf.d/mdevice": EMPTY_TREE.files["etc/conf/cf.d/mdevice"] + tabbed(drivers.map(({ master }) => master)),
  "etc/conf/cf.d/sdevice": drivers.map(({ system }) => system).join(""),
  "etc/conf/cf.d/mtune": MTUNE,
  "etc/conf/cf.d/stune": STUNE,
  "etc/conf/cf.d/mscsi": tabbed(["* adapter\tdriver\tnumber\tid\tlun\tbus", "ad Sdsk 0 0 0 0"]),
  ...Object.fromEntries(
    drivers.flatMap((
      { name, system, object },
    ) => [[`etc/conf/sdevice.d/${name}`, system], [`etc/conf/pack.d/${name}/Driver.o`, object]]),
  ),
  "etc/conf/node.d/sio": tabbed(["sio tty1a c 0", "sio term/00 c 0"]),
  "etc/conf/node.d/pa": tabbed(["pa lp0 c 0"]),
  "stand/unix": objectFile(["main"], { hz: 100, v_maxup: 200, v_nofiles: 110, ncpu: 1 }),
};
