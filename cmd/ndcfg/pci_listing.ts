// A PCI function in short and in long form.
import type { Row } from "../../lib/adapters/machine.ts";
import { type Board, classOf, configOf } from "../../lib/buses/board.ts";
import { type CapabilityList, extendedCapabilities, standardCapabilities } from "../../lib/buses/pci_capabilities.ts";
import { decodeFeatures, type Features } from "../../lib/buses/pci_features.ts";
import { decodeHeader, type Flags, type PciHeader } from "../../lib/buses/pci_header.ts";
import { decodeListing, type ListedFunction } from "../../lib/buses/pci_listed.ts";
import { className, deviceName, subsystemName, vendorName } from "../../lib/buses/pci_names.ts";
import { counted } from "../../lib/text/diagnostic.ts";
import { hex } from "../../lib/text/numbers.ts";

export type Fields = [field: string, value: string][];

function idsOf(board: Board): [vendor: number, device: number] {
  const id = Number(board.id) || 0;
  return [id >>> 16, id & 0xffff];
}

export function pciShort(board: Board, key: number): Row {
  const [[vendor, device], code] = [idsOf(board), classOf(board)];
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
  return [hex(value, 4), ...flags].join(" ");
}

/** The fields that have a value. */
function known(values: Readonly<Record<string, string | false | undefined>>): Fields {
  return Object.entries(values).flatMap(([field, value]) => value ? [[field, value]] : []);
}

function identityFields(board: Board, facts: Omit<ListedFunction, "capabilities">): Fields {
  const { classCode, programmingInterface, revision, subsystem } = facts;
  return known({
    class: classCode !== undefined && `${hex(classCode, 4)} ${className(classCode)}`,
    interface: programmingInterface !== undefined && hex(programmingInterface, 2),
    revision: revision !== undefined && hex(revision, 2),
    subsystem: subsystem &&
      `${hex(subsystem.vendor, 4)}:${hex(subsystem.device, 4)} ${
        subsystemName(...idsOf(board), subsystem.vendor, subsystem.device)
      }`,
  });
}

function resourceFields({ interrupt, regions = [] }: Pick<ListedFunction, "interrupt" | "regions">): Fields {
  return [
    ...known({ interrupt: interrupt && `${interrupt.pin ? `pin ${interrupt.pin}, ` : ""}IRQ ${interrupt.line}` }),
    ...regions.map(({ index, space, address, bits, prefetchable }): Fields[number] => [
      `region ${index}`,
      space === "io"
        ? `I/O ports at ${address}`
        : `memory at ${address}, ${bits}-bit${prefetchable ? ", prefetchable" : ""}`,
    ]),
  ];
}

function headerFields(board: Board, header: PciHeader): Fields {
  const { classCode, rom, bridge } = header;
  const fields: Fields = [
    ...identityFields(board, { ...header, classCode: classCode >> 8, programmingInterface: classCode & 0xff }),
    ["command", flagsText(header.command)],
    ["status", flagsText(header.status)],
    ...resourceFields(header),
  ];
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
  return known({
    "link": link && `${now}${link.downgraded ? " (downgraded)" : ""}${best || ""}`,
    "MSI": msi && `${state(msi)}, ${msi.vectors} of ${counted(msi.mostVectors, "vector")}`,
    "MSI-X": msix && `${state(msix)}, ${counted(msix.vectors, "vector")}`,
    "SR-IOV": sriov &&
      `${state(sriov)}, ${sriov.functions} of ${
        counted(sriov.mostFunctions, "virtual function")
      }, device ${sriov.device}`,
  });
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
  return {
    fields: [
      ...identityFields(board, listed),
      ...resourceFields(listed),
      ...capabilities.map(({ offset, name }): Fields[number] => [`capability ${hex(offset)}`, name]),
      ...featureFields(listed),
      ...known({ "Linux driver": linuxDriver }),
      ["configuration", `not recorded, and the listing is missing ${missing.join(", ")}; import an lspci -xxx dump`],
    ],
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
