// VMware's .vmx file: `key = "value"` lines, whose keys ignore case.
import type { Faults } from "../../text/faults.ts";
import { hex } from "../../text/numbers.ts";
import type { TextFile } from "../../text/text_file.ts";
import { rankIn, requireModel, type Vm, type VmDevice, type VmDisk } from "./vm.ts";

const SETTING = /^\s*([\w.:-]+)\s*=\s*(?:"([^"]*)"|([^\s"#]*))\s*(?:#.*)?$/;
const TELLING = /^\s*(virtualHW\.version|config\.version|(ide|scsi|sata|nvme|ethernet)\d+(:\d+)?\.\w+)\s*=/i;
/** In the order in which the BIOS tries them. */
const BUSES = ["ide", "scsi", "sata", "nvme"] as const;

export function looksLikeVmx(text: TextFile): boolean {
  return text.lines.some((line) => TELLING.test(line.text));
}

export function parseVmx(text: TextFile, faults: Faults): Vm {
  const settings = new Map<string, { value: string; line: number }>();
  for (const [index, { text: source }] of text.lines.entries()) {
    const [, key, inQuotes, bare = ""] = SETTING.exec(source) ?? [];
    if (key) settings.set(key.toLowerCase(), { value: (inQuotes ?? bare).toLowerCase(), line: index + 1 });
    else if (TELLING.test(source)) faults.error('expected key = "value"', index + 1, source.indexOf("=") + 2);
  }
  const value = (key: string): string => settings.get(key)?.value ?? "";
  const present = (pattern: string): string[] =>
    [...settings.keys()].flatMap((key) => new RegExp(`^(${pattern})\\.present$`).exec(key)?.[1] ?? [])
      .filter((name) => /^(true|yes|1)$/.test(value(`${name}.present`)))
      .sort(new Intl.Collator("en", { numeric: true }).compare);
  const order = value("bios.hddorder").split(/\s*,\s*/);
  const disksOn = (bus: typeof BUSES[number], controller: string): VmDisk[] =>
    present(`${controller}:\\d+`).filter((name) =>
      !/cdrom|passthru/.test(value(`${name}.devicetype`)) && !/\.iso$|^auto detect$/.test(value(`${name}.filename`))
    ).map((name) => {
      const [number = 0, id = 0] = name.slice(bus.length).split(":").map(Number);
      const rank = rankIn(order, name, BUSES.indexOf(bus) * 1e4 + number * 100 + id);
      return { bus: bus === "ide" ? number : 0, id, lun: 0, rank };
    });
  const device = (name: string, kind: VmDevice["model"]["kind"], usual: string, disks: VmDisk[] = []): VmDevice => {
    const { value: model, line } = settings.get(`${name}.virtualdev`) ?? {};
    // Only the numbers below 32 are on the first bus, and say the address outright.
    const slot = Number(value(`${name}.pcislotnumber`) || -1);
    return {
      name,
      model: requireModel("vmware", kind, model || usual, faults, line),
      address: kind === "ide" ? "00:07.1" : slot > 0 && slot < 32 ? `00:${hex(slot, 2)}.0` : undefined,
      disks,
    };
  };
  return {
    hypervisor: "vmware",
    mainboard: { isEfi: value("firmware") === "efi", memory: Number(value("memsize")) || undefined },
    devices: [
      device("ide", "ide", "ide", disksOn("ide", "ide\\d")),
      ...BUSES.slice(1).flatMap((bus) =>
        present(`${bus}\\d+`).map((name) => device(name, bus, bus === "scsi" ? "buslogic" : bus, disksOn(bus, name)))
      ),
      ...present("ethernet\\d+").map((name) => device(name, "network", "vlance")),
    ],
  };
}
