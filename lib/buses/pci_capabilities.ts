// The two capability lists of a PCI function.
import { viewOf } from "../text/bytes.ts";
import { hex } from "../text/numbers.ts";

export interface Capability {
  readonly offset: number;
  readonly id: number;
  readonly name: string;
  /** Only an extended capability has one. */
  readonly version?: number;
}

export interface CapabilityList {
  readonly capabilities: readonly Capability[];
  /** Why the list ends early, if it does. */
  readonly fault?: string;
}

const NAMES = [
  "Null",
  "Power Management",
  "AGP",
  "Vital Product Data",
  "Slot Identification",
  "MSI",
  "CompactPCI Hot Swap",
  "PCI-X",
  "HyperTransport",
  "Vendor Specific",
  "Debug Port",
  "CompactPCI Resource Control",
  "Hot-Plug Controller",
  "Bridge Subsystem ID",
  "AGP 8x",
  "Secure Device",
  "PCI Express",
  "MSI-X",
  "SATA",
  "Advanced Features",
  "Enhanced Allocation",
  "Flattening Portal Bridge",
];

const EXTENDED_NAMES = (
  "Null;Advanced Error Reporting;Virtual Channel;Device Serial Number;Power Budgeting;Root Complex Link;" +
  "Root Complex Internal Link;Root Complex Event Collector;Multi-Function Virtual Channel;Virtual Channel;" +
  "Root Complex Register Block;Vendor Specific;Configuration Access Correlation;Access Control Services;" +
  "Alternative Routing-ID;Address Translation Services;SR-IOV;MR-IOV;Multicast;Page Request;Reserved for AMD;" +
  "Resizable BAR;Dynamic Power Allocation;Transaction Processing Hints;Latency Tolerance Reporting;" +
  "Secondary PCI Express;Protocol Multiplexing;Process Address Space ID;LN Requester;Downstream Port Containment;" +
  "L1 PM Substates;Precision Time Measurement;PCI Express over M-PHY;FRS Queueing;Readiness Time Reporting;" +
  "Designated Vendor Specific;VF Resizable BAR;Data Link Feature;Physical Layer 16 GT/s;Lane Margining;" +
  "Hierarchy ID;Native Enclosure Management;Physical Layer 32 GT/s;Alternate Protocol;System Firmware Intermediary;" +
  "Shadow Functions;Data Object Exchange"
).split(";");

export const BRIDGE_SUBSYSTEM = 0x0d;
export const PCI_EXPRESS = 0x10;
const PCI_X = 0x07;

/** `readAt` gives the capability at an offset and the offset of the next, or nothing where the list is void. */
function follow(
  config: Uint8Array,
  first: number,
  least: number,
  readAt: (offset: number) => [Capability, number] | undefined,
): CapabilityList {
  const capabilities: Capability[] = [];
  const seen = new Set<number>();
  for (let offset = first; offset !== 0;) {
    if (seen.has(offset)) return { capabilities, fault: `the list loops back to ${hex(offset)}` };
    if (offset < least) {
      return { capabilities, fault: `the list points to ${hex(offset)}, where no capability can stand` };
    }
    // What lies past the end of a short dump is left out.
    const found = offset + 4 <= config.length ? readAt(offset) : undefined;
    if (!found) break;
    seen.add(offset);
    capabilities.push(found[0]);
    offset = found[1];
  }
  return { capabilities };
}

export function standardCapabilities(config: Uint8Array): CapabilityList {
  const byte = (offset: number): number => config[offset] ?? 0;
  const pointer = (byte(0x0e) & 0x7f) === 2 ? 0x14 : 0x34;
  return follow(config, byte(0x06) & 0x10 ? byte(pointer) & 0xfc : 0, 0x40, (offset) => {
    const id = byte(offset);
    return id === 0xff
      ? undefined
      : [{ offset, id, name: NAMES[id] ?? `capability ${hex(id, 2)}` }, byte(offset + 1) & 0xfc];
  });
}

/** Only PCI Express and PCI-X have this list; on other functions the bytes from 0x100 may just mirror the header. */
export function extendedCapabilities(config: Uint8Array, standard: CapabilityList): CapabilityList {
  const exists = standard.capabilities.some(({ id }) => id === PCI_EXPRESS || id === PCI_X);
  return follow(config, exists ? 0x100 : 0, 0x100, (offset) => {
    const header = viewOf(config).getUint32(offset, true);
    if (header === 0 || header === 0xffffffff) return undefined;
    const id = header & 0xffff;
    return [{
      offset,
      id,
      name: EXTENDED_NAMES[id] ?? `extended capability ${hex(id, 4)}`,
      version: (header >> 16) & 15,
    }, (header >>> 20) & 0xffc];
  });
}
