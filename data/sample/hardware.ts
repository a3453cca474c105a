// The sample system's hardware, in the three forms that `drvkit import` takes.
import { viewOf } from "../../lib/text/bytes.ts";
import { hex } from "../../lib/text/numbers.ts";

/** Address, vendor, device, class, first base address, and interrupt line. */
const FUNCTIONS = [
  ["00:00.0", 0x8086, 0x1237, 0x0600, 0, 0],
  ["00:01.0", 0x8086, 0x7000, 0x0601, 0, 0],
  ["00:03.0", 0x8086, 0x100e, 0x0200, 0xfebc0000, 9],
  ["00:04.0", 0x1022, 0x2000, 0x0200, 0xc001, 9],
] as const;

const DUMP = FUNCTIONS.map(([address, vendor, device, classCode, base, line]) => {
  const config = new Uint8Array(64);
  const words = {
    0x00: vendor,
    0x02: device,
    0x04: 0x0007,
    0x0a: classCode,
    0x10: base & 0xffff,
    0x12: base >>> 16,
    0x3c: line && 0x100 | line,
  };
  for (const [offset, word] of Object.entries(words)) viewOf(config).setUint16(Number(offset), word, true);
  const rows = [0, 16, 32, 48].map((offset) =>
    `${hex(offset, 2)}: ${config.subarray(offset, offset + 16).toHex().replace(/..(?!$)/g, "$& ")}\n`
  );
  return `${address} sample\n${rows.join("")}`;
}).join("\n");

const DESCRIPTION = JSON.stringify({
  boards: [
    { bus: "ISA", name: "NE2000 compatible", irq: 10, ports: "300-31f" },
    { bus: "EISA", slot: 2, id: "DRK1601", name: "Token Ring 16/4", irq: 12, ports: "2000-20ff" },
  ],
  sockets: [
    { controller: "hpc0", label: "1", address: "00:03", state: ["HOTPLUG_CAPABLE", "POWER_ON"] },
    { controller: "hpc0", label: "2", address: "00:05", state: ["HOTPLUG_CAPABLE"] },
  ],
});

/** With this, the keys are the machine's own, and `resmgr --script` can use them. */
const LISTING = [
  "KEY MODNAME BRDBUSTYPE BRDID SLOT BUSNUM DEVNUM FUNCNUM",
  ...FUNCTIONS.map(([address, vendor, device], index) =>
    `${index + 1} - 4 0x${(hex(vendor, 4) + hex(device, 4)).toUpperCase()} - 0 ${address.charAt(4)} 0`
  ),
  "6 - 2 DRK1601 2 - - -",
].join("\n");

export const HARDWARE: readonly string[] = [DUMP, DESCRIPTION, LISTING];
