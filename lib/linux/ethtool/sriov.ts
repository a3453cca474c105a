// The virtual functions of a network card.
import { parsePciAddress } from "../../formats/pci_address.ts";
import { boundModule, devicePath, interfacesOf } from "../devices/devices.ts";
import { attribute, entriesIn, linkName, setAttribute } from "../system/sysfs.ts";
import { driverInfo, type Group } from "./request.ts";

/** Through the card's address, since /sys/class/net may be that of another namespace. */
function cardPath(name: string): string {
  const bus = driverInfo(name)?.bus ?? "";
  return parsePciAddress(bus) ? devicePath(`pci/${bus}`) : "/nowhere";
}

export function mostFunctions(name: string): number {
  return Number(attribute(`${cardPath(name)}/sriov_totalvfs`) ?? 0);
}

/** Those that are switched on, handed to a VM, or moved to another namespace. */
export function busyFunctions(name: string): string[] {
  const card = cardPath(name);
  return entriesIn(card).filter((entry) => entry.startsWith("virtfn")).flatMap((entry) =>
    linkName(`${card}/${entry}`) ?? []
  )
    .filter((address) => {
      const device = `pci/${address}`;
      const isDown = (port: string): boolean => !(Number(attribute(`${devicePath(device)}/net/${port}/flags`)) & 1);
      const ports = interfacesOf(device);
      return boundModule(device) !== undefined && !(ports.length > 0 && ports.every(isDown));
    });
}

export const SRIOV: Group = {
  kind: "nic.sriov",
  read(name) {
    const count = attribute(`${cardPath(name)}/sriov_numvfs`);
    return count === undefined ? undefined : { sriov_vfs: count };
  },
  write(name, { sriov_vfs: count = "0" }) {
    const path = `${cardPath(name)}/sriov_numvfs`;
    // The kernel goes from one number to another only through none.
    if (count !== "0" && ![count, "0"].includes(attribute(path) ?? "")) setAttribute(path, "0");
    setAttribute(path, count);
  },
};
