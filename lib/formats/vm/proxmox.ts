// The .conf file of a Proxmox VM: `key: value` lines, and then a [section] for each snapshot.
import { VM_MODELS } from "../../../data/vm_models.ts";
import type { Faults } from "../../text/faults.ts";
import type { TextFile } from "../../text/text_file.ts";
import { bytesIn, rankIn, requireModel, type Vm, type VmDevice, type VmDisk } from "./vm.ts";

const TELLING = /^\s*(scsihw|bootdisk|vmgenid|(ide|scsi|sata|virtio|net)\d+):\s*\S/;
/** In the order in which Proxmox looks for a disk to start from. */
const BUSES = ["ide", "scsi", "virtio", "sata"] as const;
/** Each LSI adapter takes this many disks, by ID. */
export const LSI_DISKS = 7;

type Settings = ReadonlyMap<string, { readonly value: string; readonly line: number }>;

export function looksLikeProxmox(text: TextFile): boolean {
  // A kernel's messages have lines such as "scsi0: Adaptec ..." too, but with blanks where these have commas.
  return text.lines.some((line) => TELLING.test(line.text) && /^\s*\w+:\s*\S+\s*$/.test(line.text));
}

function numbered(settings: Settings, prefix: string): { number: number; value: string; line: number }[] {
  return [...settings].filter(([key]) => new RegExp(`^${prefix}\\d+$`).test(key))
    .map(([key, setting]) => ({ number: Number(key.slice(prefix.length)), ...setting }))
    .sort((a, b) => a.number - b.number);
}

function controllers(settings: Settings, faults: Faults): VmDevice[] {
  const value = (key: string): string => settings.get(key)?.value ?? "";
  const order = /order=([^,]*)/.exec(value("boot"))?.[1]?.split(";") ?? [value("bootdisk")];
  const scsihw = value("scsihw") || "lsi";
  const isQ35 = value("machine").includes("q35");
  const disk = (bus: typeof BUSES[number], number: number): VmDisk => ({
    bus: bus === "ide" ? number >> 1 : 0,
    id: bus === "ide" ? number & 1 : scsihw.startsWith("lsi") ? number % LSI_DISKS : scsihw === "pvscsi" ? number : 0,
    lun: bus === "scsi" && !/^(lsi|pvscsi)/.test(scsihw) ? number : 0,
    rank: rankIn(order, `${bus}${number}`, BUSES.indexOf(bus) * 100 + number),
    size: bytesIn(/\bsize=([^,]+)/.exec(value(`${bus}${number}`))?.[1] ?? ""),
  });
  return BUSES.flatMap((bus) => {
    const groups = Map.groupBy(
      numbered(settings, bus),
      ({ number }) =>
        bus === "virtio" || (bus === "scsi" && scsihw === "virtio-scsi-single")
          ? number
          : bus === "scsi" && scsihw.startsWith("lsi")
          ? Math.floor(number / LSI_DISKS)
          : 0,
    );
    if (bus === "ide" && groups.size === 0) groups.set(0, []);
    // A Q35 machine has no IDE controller, and puts those disks on its SATA controller.
    const kind = bus === "ide" && isQ35 ? "sata" : bus;
    const name = bus === "scsi" ? scsihw.replace(/-single$/, "-pci") : kind;
    return [...groups].map(([index, drives]) => ({
      name: bus === "ide" ? bus : `${bus === "scsi" ? "scsihw" : bus}${index}`,
      model: requireModel("proxmox", kind, name, faults, settings.get("scsihw")?.line),
      address: kind === "ide" ? "00:01.1" : undefined,
      disks: drives.filter((drive) => !/media=cdrom|cloudinit/.test(drive.value)).map(({ number }) =>
        disk(bus, number)
      ),
    }));
  });
}

export function parseProxmox(text: TextFile, faults: Faults): Vm {
  const settings = new Map<string, { value: string; line: number }>();
  for (const [index, { text: source }] of text.lines.entries()) {
    if (/^\s*\[[\w:-]+\]\s*$/.test(source) && settings.size > 0) break;
    const [, key, value = ""] = /^\s*(\w+):\s*(.*?)\s*$/.exec(source) ?? [];
    if (key) settings.set(key, { value, line: index + 1 });
  }
  const cards = numbered(settings, "net").map(({ number, value, line }): VmDevice => {
    const words = value.split(",");
    const model = /(?:^|,)model=([^,]+)/.exec(value)?.[1] ??
      (words.find((word) => /^(?!macaddr)[\w-]+=(\w\w:){5}\w\w$/.test(word)) ?? words[0])?.split("=")[0];
    return { name: `net${number}`, model: requireModel("proxmox", "network", model ?? "", faults, line), disks: [] };
  });
  // Cards that Proxmox's own dialogs do not offer are given to QEMU directly.
  const extras = [...settings.get("args")?.value.matchAll(/-device\s+'?([\w-]+)/g) ?? []].flatMap(([, name = ""]) => {
    const model = VM_MODELS.find(({ qemu, kind }) => qemu === name && kind === "network");
    return model ? [{ name, model, disks: [] }] : [];
  });
  const mainboard = {
    isEfi: settings.get("bios")?.value === "ovmf",
    isQ35: settings.get("machine")?.value.includes("q35"),
    memory: Number(/\d+/.exec(settings.get("memory")?.value ?? "")?.[0]) || undefined,
  };
  return { hypervisor: "proxmox", devices: [...controllers(settings, faults), ...cards, ...extras], mainboard };
}
