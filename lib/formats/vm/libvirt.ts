// libvirt's domain XML, as `virsh dumpxml` prints it.
import { parseXml, XmlElement, XmlError } from "@rgrove/parse-xml";
import type { Faults } from "../../text/faults.ts";
import { hex } from "../../text/numbers.ts";
import { plainText, type TextFile } from "../../text/text_file.ts";
import { modelNamed, requireModel, type Vm, type VmDevice, type VmDisk } from "./vm.ts";

function children(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((child): child is XmlElement => child instanceof XmlElement && child.name === name) ??
    [];
}

function attributesOf(parent: XmlElement | undefined, name: string): Partial<Record<string, string>> {
  return children(parent, name)[0]?.attributes ?? {};
}

function pciAddress(element: XmlElement | undefined): string | undefined {
  const { type, bus, slot, function: fn } = attributesOf(element, "address");
  return type === "pci" ? `${hex(Number(bus ?? 0), 2)}:${hex(Number(slot ?? 0), 2)}.${Number(fn ?? 0)}` : undefined;
}

/** What stands around the element, such as a shell's prompt, is blanked, so that lines keep their numbers. */
function readDomain(source: string, faults: Faults): XmlElement | undefined {
  const start = source.search(/<domain[\s>]/);
  const end = source.lastIndexOf("</domain>");
  const xml = source.slice(0, start).replace(/./g, " ") + source.slice(start, end < 0 ? undefined : end + 9);
  try {
    return parseXml(xml, { includeOffsets: true }).root ?? undefined;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    faults.error(`not valid XML: ${error.message.replace(/ \(line .*/s, "")}`, error.line, error.column);
    return undefined;
  }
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

export function parseLibvirt(text: TextFile, faults: Faults): Vm {
  const source = plainText(text);
  const domain = readDomain(source, faults);
  const [devices] = children(domain, "devices");
  const isVmware = domain?.attributes.type === "vmware";
  const modelOf = (kind: VmDevice["model"]["kind"], name: string, element?: XmlElement): VmDevice["model"] =>
    (isVmware && modelNamed("vmware", kind, name)) ||
    requireModel("libvirt", kind, name, faults, element && source.slice(0, element.start).split("\n").length);
  const drives = children(devices, "disk").map(driveOf);
  const declared = children(devices, "controller").map((element) => ({
    element,
    bus: element.attributes.type ?? "",
    controller: Number(element.attributes.index ?? 0),
  }));
  const isQ35 = attributesOf(children(domain, "os")[0], "type").machine?.includes("q35");
  const builtIn = { element: undefined, bus: isQ35 ? "sata" : "ide", controller: 0 };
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
  return { hypervisor: isVmware ? "vmware" : "libvirt", devices: [...storage, ...cards] };
}
