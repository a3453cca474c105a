// VirtualBox's .vbox file. Each snapshot in it has hardware of its own, which does not count.
import type { VmModel } from "../../../data/vm_models.ts";
import type { Faults } from "../../text/faults.ts";
import { plainText, type TextFile } from "../../text/text_file.ts";
import { requireModel, type Vm, type VmDevice } from "./vm.ts";
import { attributesOf, children, lineOf, readElement, type XmlElement } from "./xml.ts";

/** In the order in which the BIOS looks for a disk. Each type has the name of the model that stands for it. */
const CONTROLLERS: readonly (readonly [type: string, kind: VmModel["kind"], model?: string])[] = [
  ["PIIX4", "ide"],
  ["PIIX3", "ide", "PIIX4"],
  ["ICH6", "ide", "PIIX4"],
  ["AHCI", "sata"],
  ["LsiLogic", "scsi"],
  ["BusLogic", "scsi"],
  ["LsiLogicSas", "scsi"],
  ["VirtioSCSI", "scsi"],
  ["NVMe", "nvme"],
];

/** The two PCnet cards have the same PCI ID. */
const USUAL_CARD = "Am79C970A";

export function parseVirtualBox(text: TextFile, faults: Faults): Vm {
  const source = plainText(text);
  const [machine] = children(readElement(source, "VirtualBox", faults), "Machine");
  const [hardware] = children(machine, "Hardware");
  if (!hardware && faults.list.length === 0) faults.error("this describes no machine: it has no Machine/Hardware", 1);
  const modelOf = (kind: VmModel["kind"], name: string, element: XmlElement): VmModel =>
    requireModel("virtualbox", kind, name, faults, lineOf(source, element));
  const controllers = [machine, hardware].flatMap((parent) => children(parent, "StorageControllers"))
    .flatMap((list) => children(list, "StorageController"));
  const storage = CONTROLLERS.flatMap(([type, kind, model = type], order) =>
    controllers.filter(({ attributes }) => attributes.type === type).map((element): VmDevice => {
      const disks = children(element, "AttachedDevice").filter(({ attributes }) => attributes.type === "HardDisk");
      return {
        name: element.attributes.name ?? type,
        model: modelOf(kind, model, element),
        disks: disks.map(({ attributes }) => {
          const port = Number(attributes.port) || 0;
          const device = Number(attributes.device) || 0;
          const place = kind === "ide" ? { bus: port, id: device } : { bus: 0, id: port };
          return { ...place, lun: 0, rank: order * 1000 + port * 2 + device };
        }),
      };
    })
  );
  const cards = children(children(hardware, "Network")[0], "Adapter")
    .filter(({ attributes }) => attributes.enabled === "true")
    .map((element): VmDevice => {
      const { slot = "0", type = USUAL_CARD } = element.attributes;
      return {
        name: `nic${slot}`,
        model: modelOf("network", type.replace("Am79C973", USUAL_CARD), element),
        disks: [],
      };
    });
  const mainboard = {
    isEfi: attributesOf(hardware, "Firmware").type?.startsWith("EFI"),
    isQ35: attributesOf(hardware, "Chipset").type === "ICH9",
    memory: Number(attributesOf(hardware, "Memory").RAMSize) || undefined,
  };
  return { hypervisor: "virtualbox", devices: [...storage, ...cards], mainboard };
}
