// A PCI function in short and in long form.
import { type Board, classOf, configOf } from "../../lib/buses/board.ts";
import { type CapabilityList, extendedCapabilities, standardCapabilities } from "../../lib/buses/pci_capabilities.ts";
import { decodeFeatures, type Features } from "../../lib/buses/pci_features.ts";
import { decodeHeader, type Flags, type PciHeader } from "../../lib/buses/pci_header.ts";
import { decodeListing, type ListedFunction } from "../../lib/buses/pci_listed.ts";
import { className, deviceName, subsystemName, vendorName } from "../../lib/buses/pci_names.ts";
import type { Row } from "../../lib/inventory/machine.ts";
import { counted } from "../../lib/text/diagnostic.ts";
import { hex } from "../../lib/text/numbers.ts";

export type Fields = [field: string, value: string][];

function idsOf(board: Board): { vendor: number; device: number } {
  const id = Number(board.id) || 0;
  return { vendor: id >>> 16, device: id & 0xffff };
}

export function pciShort(board: Board, key: number): Row {
  const { vendor, device } = idsOf(board);
  const code = classOf(board);
  const isNameOnly = board.id === undefined && board.name !== undefined;
  return {
    address: board.location || null,
    id: isNameOnly ? null : `${hex(vendor, 4)}:${hex(device, 4)}`,
    vendor: isNameOnly ? null : vendorName(vendor),
    device: isNameOnly ? board.name : deviceName(vendor, device),
    class: code === undefined ? null : className(code),
    key,
  };
}

function flagsText({ value, flags }: Flags): string {
  return flags.reduce((text, flag) => `${text} ${flag}`, hex(value, 4));
}

function addIdentity(fields: Fields, board: Board, facts: Omit<ListedFunction, "capabilities">): void {
  const { classCode, programmingInterface, revision, subsystem } = facts;
  if (classCode !== undefined) fields.push(["class", `${hex(classCode, 4)} ${className(classCode)}`]);
  if (programmingInterface !== undefined) fields.push(["interface", hex(programmingInterface, 2)]);
  if (revision !== undefined) fields.push(["revision", hex(revision, 2)]);
  if (!subsystem) return;
  const { vendor, device } = idsOf(board);
  const name = subsystemName(vendor, device, subsystem.vendor, subsystem.device);
  fields.push(["subsystem", `${hex(subsystem.vendor, 4)}:${hex(subsystem.device, 4)} ${name}`]);
}

function addResources(
  fields: Fields,
  { interrupt, regions = [] }: Pick<ListedFunction, "interrupt" | "regions">,
): void {
  if (interrupt) fields.push(["interrupt", `${interrupt.pin ? `pin ${interrupt.pin}, ` : ""}IRQ ${interrupt.line}`]);
  for (const { index, space, address, bits, prefetchable } of regions) {
    fields.push([
      `region ${index}`,
      space === "io"
        ? `I/O ports at ${address}`
        : `memory at ${address}, ${bits}-bit${prefetchable ? ", prefetchable" : ""}`,
    ]);
  }
}

function addHeader(fields: Fields, board: Board, header: PciHeader): void {
  const { classCode, revision, subsystem, rom, bridge } = header;
  addIdentity(fields, board, {
    classCode: classCode >> 8,
    programmingInterface: classCode & 0xff,
    revision,
    subsystem,
  });
  fields.push(["command", flagsText(header.command)], ["status", flagsText(header.status)]);
  addResources(fields, header);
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
}

function addCapabilities(fields: Fields, title: string, { capabilities, fault }: CapabilityList): void {
  for (const { offset, name, version } of capabilities) {
    fields.push([`${title} ${hex(offset)}`, version === undefined ? name : `${name}, version ${version}`]);
  }
  if (fault) fields.push([`${title} fault`, fault]);
}

function stateText({ enabled }: { enabled: boolean }): string {
  return enabled ? "enabled" : "disabled";
}

function modeText(speed: number, width: number): string {
  return `${speed ? `${speed} GT/s` : "unknown speed"}, x${width}`;
}

function addFeatures(fields: Fields, { link, msi, msix, sriov }: Features): void {
  if (link) {
    const now = link.width > 0 ? modeText(link.speed, link.width) : "down";
    const best = link.bestWidth > 0 ? `; at best ${modeText(link.bestSpeed, link.bestWidth)}` : "";
    fields.push(["link", `${now}${link.downgraded ? " (downgraded)" : ""}${best}`]);
  }
  if (msi) fields.push(["MSI", `${stateText(msi)}, ${msi.vectors} of ${counted(msi.mostVectors, "vector")}`]);
  if (msix) fields.push(["MSI-X", `${stateText(msix)}, ${counted(msix.vectors, "vector")}`]);
  if (sriov) {
    const most = counted(sriov.mostFunctions, "virtual function");
    fields.push(["SR-IOV", `${stateText(sriov)}, ${sriov.functions} of ${most}, device ${sriov.device}`]);
  }
}

function listedLong(board: Board, listed: ListedFunction): { fields: Fields; data(): object } {
  const { classCode, programmingInterface, capabilities, linuxDriver } = listed;
  const lacks = {
    ...listed,
    capabilities: capabilities[0],
    ID: board.id,
    class: classCode,
    command: undefined,
    status: undefined,
  };
  const missing = (["ID", "class", "subsystem", "command", "status", "interrupt", "regions", "capabilities"] as const)
    .filter((name) => lacks[name] === undefined);
  const fields: Fields = [];
  addIdentity(fields, board, listed);
  addResources(fields, listed);
  for (const { offset, name } of capabilities) fields.push([`capability ${hex(offset)}`, name]);
  addFeatures(fields, listed);
  if (linuxDriver) fields.push(["Linux driver", linuxDriver]);
  fields.push([
    "configuration",
    `not recorded, and the listing is missing ${missing.join(", ")}; import an lspci -xxx dump`,
  ]);
  return {
    fields,
    data: () => ({
      ...listed,
      classCode: classCode === undefined
        ? undefined
        : hex(classCode, 4) + (programmingInterface === undefined ? "" : hex(programmingInterface, 2)),
      missing,
    }),
  };
}

export function pciLong(board: Board): { fields: Fields; data(): object } {
  if (board.listing) return listedLong(board, decodeListing(board.listing));
  const config = configOf(board);
  const header = decodeHeader(config);
  if (!header) return { fields: [["configuration", "not recorded; import an lspci -xxx dump"]], data: () => ({}) };
  const standard = standardCapabilities(config);
  const extended = extendedCapabilities(config, standard);
  const features = decodeFeatures(config, standard.capabilities, extended.capabilities);
  const isCut = config.length < 256 && header.status.flags.includes("capabilities");
  const fields: Fields = [];
  addHeader(fields, board, header);
  addCapabilities(fields, "capability", standard);
  addCapabilities(fields, "extended capability", extended);
  addFeatures(fields, features);
  if (isCut) {
    fields.push(["capabilities", `only the first ${config.length} bytes can be seen; it takes root to read the rest`]);
  }
  return {
    fields,
    data: () => ({
      ...header,
      classCode: hex(header.classCode, 6),
      capabilities: standard.capabilities,
      extendedCapabilities: extended.capabilities,
      ...features,
      faults: [standard.fault, extended.fault].filter(Boolean),
    }),
  };
}
