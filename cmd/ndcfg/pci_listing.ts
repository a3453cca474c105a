// A PCI function in short and in long form.
import type { Row } from "../../lib/adapters/machine.ts";
import { type Board, configOf } from "../../lib/buses/board.ts";
import { type CapabilityList, extendedCapabilities, standardCapabilities } from "../../lib/buses/pci_capabilities.ts";
import { decodeFeatures, type Features } from "../../lib/buses/pci_features.ts";
import { decodeHeader, type Flags, type PciHeader } from "../../lib/buses/pci_header.ts";
import { className, deviceName, subsystemName, vendorName } from "../../lib/buses/pci_names.ts";
import { counted } from "../../lib/text/diagnostic.ts";
import { hex } from "../../lib/text/numbers.ts";

export type Fields = [field: string, value: string][];

function idsOf(board: Board): [vendor: number, device: number] {
  const id = Number(board.id) || 0;
  return [id >>> 16, id & 0xffff];
}

export function pciShort(board: Board, key: number): Row {
  const [vendor, device] = idsOf(board);
  // Bytes 10 and 11 are the subclass and the class.
  const code = board.config && parseInt(board.config.slice(22, 24) + board.config.slice(20, 22), 16);
  return {
    address: board.location || null,
    id: `${hex(vendor, 4)}:${hex(device, 4)}`,
    vendor: vendorName(vendor),
    device: deviceName(vendor, device),
    class: typeof code === "number" ? className(code) : null,
    key,
  };
}

function flagsText({ value, flags }: Flags): string {
  return [hex(value, 4), ...flags].join(" ");
}

function headerFields(board: Board, header: PciHeader): Fields {
  const { classCode, subsystem, interrupt, rom, bridge } = header;
  const fields: Fields = [["class", `${hex(classCode >> 8, 4)} ${className(classCode >> 8)}`], [
    "interface",
    hex(classCode & 0xff, 2),
  ], ["revision", hex(header.revision, 2)]];
  if (subsystem) {
    fields.push([
      "subsystem",
      `${hex(subsystem.vendor, 4)}:${hex(subsystem.device, 4)} ${
        subsystemName(...idsOf(board), subsystem.vendor, subsystem.device)
      }`,
    ]);
  }
  fields.push(["command", flagsText(header.command)], ["status", flagsText(header.status)]);
  if (interrupt) fields.push(["interrupt", `pin ${interrupt.pin}, IRQ ${interrupt.line}`]);
  for (const { index, space, address, bits, prefetchable } of header.regions) {
    fields.push([
      `region ${index}`,
      space === "io"
        ? `I/O ports at ${address}`
        : `memory at ${address}, ${bits}-bit${prefetchable ? ", prefetchable" : ""}`,
    ]);
  }
  if (rom) fields.push(["expansion ROM", `at ${rom.address}${rom.enabled ? "" : ", disabled"}`]);
  if (bridge) {
    fields.push([
      "buses",
      `primary ${hex(bridge.primary, 2)}, secondary ${hex(bridge.secondary, 2)}, subordinate ${
        hex(bridge.subordinate, 2)
      }`,
    ]);
  }
  for (const { kind, start, end, enabled } of bridge?.windows ?? []) {
    fields.push([`${kind} window`, enabled ? `${start}-${end}` : "disabled"]);
  }
  return fields;
}

function capabilityFields(title: string, { capabilities, fault }: CapabilityList): Fields {
  const fields: Fields = capabilities.map((
    { offset, name, version },
  ) => [`${title} ${hex(offset)}`, version === undefined ? name : `${name}, version ${version}`]);
  return fault ? [...fields, [`${title} fault`, fault]] : fields;
}

function featureFields({ link, msi, msix, sriov }: Features): Fields {
  const state = ({ enabled }: { enabled: boolean }): string => enabled ? "enabled" : "disabled";
  const mode = (speed: number, width: number): string => `${speed ? `${speed} GT/s` : "unknown speed"}, x${width}`;
  const now = link && (link.width > 0 ? mode(link.speed, link.width) : "down");
  const best = link && link.bestWidth > 0 && `; at best ${mode(link.bestSpeed, link.bestWidth)}`;
  return Object.entries({
    "link": link && `${now}${link.downgraded ? " (downgraded)" : ""}${best || ""}`,
    "MSI": msi && `${state(msi)}, ${msi.vectors} of ${counted(msi.mostVectors, "vector")}`,
    "MSI-X": msix && `${state(msix)}, ${counted(msix.vectors, "vector")}`,
    "SR-IOV": sriov &&
      `${state(sriov)}, ${sriov.functions} of ${
        counted(sriov.mostFunctions, "virtual function")
      }, device ${sriov.device}`,
  }).flatMap(([field, value]) => value ? [[field, value]] : []);
}

export function pciLong(board: Board): { fields: Fields; data(): object } {
  const config = configOf(board);
  const header = decodeHeader(config);
  if (!header) return { fields: [["configuration", "not recorded; import an lspci -xxx dump"]], data: () => ({}) };
  const standard = standardCapabilities(config);
  const extended = extendedCapabilities(config, standard);
  const features = decodeFeatures(config, standard.capabilities, extended.capabilities);
  const isCut = config.length < 256 && header.status.flags.includes("capabilities");
  const fields: Fields = [
    ...headerFields(board, header),
    ...capabilityFields("capability", standard),
    ...capabilityFields("extended capability", extended),
    ...featureFields(features),
  ];
  if (isCut) {
    fields.push(["capabilities", `only the first ${config.length} bytes can be seen; it takes root to read the rest`]);
  }
  const faults = [standard.fault, extended.fault].filter(Boolean);
  return {
    fields,
    data: () => ({
      ...header,
      classCode: hex(header.classCode, 6),
      capabilities: standard.capabilities,
      extendedCapabilities: extended.capabilities,
      ...features,
      faults,
    }),
  };
}
