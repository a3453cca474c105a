// How a devcfg file names the PCI devices of this host.
import type { Draft } from "../../change/draft.ts";
import { formatPciAddress, parsePciAddress } from "../../formats/pci_address.ts";
import { devicePath, interfacesOf, moduleName, pciIdOf } from "../../linux/devices/devices.ts";
import { attribute, entriesIn } from "../../linux/system/sysfs.ts";
import { settle } from "../../settings/configuration.ts";
import type { ConfigurableDriver } from "../../settings/driver.ts";
import { loadSaved } from "../../settings/saved.ts";
import { globMatcher } from "../../text/glob.ts";

export const PCI = "/hw/pci";

/** The driver is no fact to match, since the file changes it. */
export function pciDevices(devices = entriesIn(devicePath("pci/."))): ConfigurableDriver {
  return {
    labels: [{
      name: "driver",
      allowed: "the name of a driver, such as vfio-pci",
      parse: (text) => /^[\w-]+$/.test(text) ? moduleName(text) : undefined,
    }],
    devices,
    identifiers: "the address of a PCI device, or the name of the interface that it has now",
    identify(text) {
      const address = parsePciAddress(text);
      return devices.find((one) =>
        address ? one === formatPciAddress(address) : interfacesOf(`pci/${one}`).includes(text)
      );
    },
    matching: (pattern) => devices.filter(globMatcher(pattern.toLowerCase())),
    facts: new Map([
      ["pci", pciIdOf],
      ["class", (address) => attribute(`${devicePath(`pci/${address}`)}/class`)?.slice(2, 6)],
    ]),
  };
}

/** The driver that the saved /hw/pci gives the device. */
export function driverInFile(draft: Draft, address: string): string | undefined {
  const blocks = loadSaved(draft).get(PCI);
  return blocks &&
    settle({ blocks, driver: { path: PCI, ...pciDevices() } }, [], []).settings.get(address)?.get("driver")?.value;
}
