// libvirt's domain XML, as `virsh dumpxml` prints it.
import type { Faults } from "../../text/faults.ts";
import { hex } from "../../text/numbers.ts";
import { plainText, type TextFile } from "../../text/text_file.ts";
import { bytesIn, type Mainboard, modelNamed, requireModel, type Vm, type VmDevice, type VmDisk } from "./vm.ts";
import { attributesOf, children, lineOf, readElement, type XmlElement } from "./xml.ts";

function pciAddress(element: XmlElement | undefined): string | undefined {
  const { type, bus, slot, function: fn } = attributesOf(element, "address");
  return type === "pci" ? `${hex(Number(bus ?? 0), 2)}:${hex(Number(slot ?? 0), 2)}.${Number(fn ?? 0)}` : undefined;
}

interface Drive {
  readonly element: XmlElement;
  readonly bus: string;
  readonly controller: number;
  readonly disk: VmDisk;
}

/** Without an address, the letter of `sdb` or `hdb` gives the place. */
function driveOf(element: XmlElement, index: number): Drive {
  const { dev = "", bus = { h: "ide", s: "scsi" }[dev.charAt(0)] ?? "virtio" } = attributesOf(element, "target");
  const letter = Math.max(0, dev.charCodeAt(dev.length - 1) - 97) || 0;
  const given = attributesOf(element, "address");
  const number = (name: string, usual: number): number => given.type === "drive" ? Number(given[name] ?? 0) : usual;
  return {
    element,
    bus,
    controller: bus === "virtio" ? index : number("controller", 0),
    disk: {
      bus: number("bus", bus === "ide" ? letter >> 1 : 0),
      id: number("target", 0),
      lun: number("unit", bus === "ide" ? letter & 1 : letter),
      rank: Number(attributesOf(element, "boot").order ?? 1000 + index),
    },
  };
}

function mainboardOf(domain: XmlElement | undefined): Mainboard {
  const [os] = children(domain, "os");
  const [memory] = children(domain, "memory");
  const bytes = memory && bytesIn(`${memory.text.trim()}${memory.attributes.unit ?? "k"}`);
  return {
    isEfi: os?.attributes.firmware === "efi" || attributesOf(os, "loader").type === "pflash",
    isQ35: attributesOf(os, "type").machine?.includes("q35"),
    memory: bytes && Math.floor(bytes / 2 ** 20),
  };
}

export function parseLibvirt(text: TextFile, faults: Faults): Vm {
  const source = plainText(text);
  const domain = readElement(source, "domain", faults);
  const [devices] = children(domain, "devices");
  const isVmware = domain?.attributes.type === "vmware";
  const modelOf = (kind: VmDevice["model"]["kind"], name: string, element?: XmlElement): VmDevice["model"] =>
    (isVmware && modelNamed("vmware", kind, name)) ||
    requireModel("libvirt", kind, name, faults, element && lineOf(source, element));
  const drives = children(devices, "disk").map(driveOf);
  const declared = children(devices, "controller").map((element) => ({
    element,
    bus: element.attributes.type ?? "",
    controller: Number(element.attributes.index ?? 0),
  }));
  const mainboard = mainboardOf(domain);
  const builtIn = { element: undefined, bus: mainboard.isQ35 ? "sata" : "ide", controller: 0 };
  const controllers = Map.groupBy([...declared, ...drives, builtIn], ({ bus, controller }) => `${bus}${controller}`);
  const storage = [...controllers].flatMap(([name, [first]]): VmDevice[] => {
    const kind = (["ide", "scsi", "sata", "virtio"] as const).find((kind) => kind === first?.bus);
    if (!first || !kind) return [];
    const given = first.element?.name === "controller" ? first.element.attributes.model : undefined;
    const word = kind === "scsi"
      ? given?.replace(/^virtio-.*/, "virtio-scsi").replace(/^auto$/, "") || "lsilogic"
      : kind;
    const disks = drives.filter(({ element, bus, controller }) =>
      `${bus}${controller}` === name && !["cdrom", "floppy"].includes(element.attributes.device ?? "")
    );
    // On the older adapters libvirt's unit is the SCSI ID, and there is no LUN.
    const isByUnit = kind !== "scsi" || ["lsilogic", "buslogic", "am53c974"].includes(word);
    return [{
      name,
      model: modelOf(kind, word, first.element),
      address: pciAddress(first.element),
      disks: disks.map(({ disk }) => isByUnit ? { ...disk, id: disk.lun, lun: 0 } : disk),
    }];
  });
  const cards = children(devices, "interface").map((element, index): VmDevice => ({
    name: `net${index}`,
    model: modelOf("network", attributesOf(element, "model").type ?? (isVmware ? "vlance" : "rtl8139"), element),
    address: pciAddress(element),
    disks: [],
  }));
  return { hypervisor: isVmware ? "vmware" : "libvirt", devices: [...storage, ...cards], mainboard };
}
