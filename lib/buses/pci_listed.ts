// A PCI function that is known from a listing, without its configuration space.
//
// The lines that tell something are kept as lspci wrote them, and decoded when asked for, just as bytes would be.
import type { Identity } from "../formats/lspci_identity.ts";
import { hex } from "../text/numbers.ts";
import { type Features, linkOf } from "./pci_features.ts";
import type { PciHeader, Region } from "./pci_header.ts";

export interface ListedFunction extends Features, Partial<Pick<PciHeader, "revision" | "subsystem" | "regions">> {
  /** The base class and the subclass. */
  readonly classCode?: number;
  readonly programmingInterface?: number;
  readonly interrupt?: { readonly pin?: string; readonly line: number };
  readonly capabilities: readonly { readonly offset: number; readonly name: string }[];
  /** Of the Linux that made the listing. */
  readonly linuxDriver?: string;
}

const TELLING =
  /^(Flags:.*IRQ|Interrupt:|Region \d:|Capabilities: \[|Lnk(Cap|Sta):|IOVCtl:|Initial VFs:|VF offset:|Kernel driver in use:|Driver:)/;

export function listingLines(identity: Identity, details: readonly string[]): string[] {
  const { classCode, programmingInterface, revision, subsystem } = identity;
  const tags = Object.entries({ Class: classCode, ProgIf: programmingInterface, Rev: revision, Subsystem: subsystem });
  return [
    ...tags.flatMap(([tag, value]) => value ? `${tag}: ${value}` : []),
    ...details.filter((line) => TELLING.test(line)),
  ];
}

/** Only -vv numbers the regions. Those after the first capability are not the function's own. */
function regionsIn(text: string): Region[] {
  const own = text.split(/^Capabilities:/m)[0] ?? "";
  return [...own.matchAll(/^Region (\d): (Memory|I\/O ports) at ([\da-f]+)\b(.*)/gm)].map((
    [, index, space, address, rest = ""],
  ) => ({
    index: Number(index),
    space: space === "Memory" ? "memory" : "io",
    address: hex(BigInt(`0x${address}`)),
    bits: rest.includes("64-bit") ? 64 : 32,
    prefetchable: rest.includes(", prefetchable"),
  }));
}

function featuresIn(text: string): Features {
  const read = <T>(pattern: RegExp, make: (numbers: number[], words: string[]) => T): T | undefined => {
    const words = pattern.exec(text)?.slice(1);
    return words && make(words.map((word) => word === "+" ? 1 : parseFloat(word) || 0), words);
  };
  return {
    link: read(
      /^LnkCap:.*Speed (\S+).*Width x(\d+).*\nLnkSta: Speed (\S+).*?Width x(\d+)/m,
      ([bestSpeed = 0, bestWidth = 0, speed = 0, width = 0]) =>
        linkOf(
          { speed, width, bestSpeed, bestWidth },
          /Express.* (Root Port|Downstream Port|PCI\/PCI-X to)/.test(text),
        ),
    ),
    msi: read(/\] MSI: Enable(.) Count=(\d+)\/(\d+)/, ([on, vectors = 0, mostVectors = 0]) => ({
      enabled: on === 1,
      vectors,
      mostVectors,
    })),
    msix: read(/\] MSI-X: Enable(.) Count=(\d+)/, ([on, vectors = 0]) => ({ enabled: on === 1, vectors })),
    sriov: read(
      /^IOVCtl: Enable(.).*\n.*Total VFs: (\d+), Number of VFs: (\d+).*\nVF offset: (\d+), stride: (\d+), Device ID: (\w+)/m,
      ([on, mostFunctions = 0, functions = 0, offset = 0, stride = 0], words) => ({
        enabled: on === 1,
        functions,
        mostFunctions,
        offset,
        stride,
        device: words[5] ?? "",
      }),
    ),
  };
}

export function decodeListing(lines: readonly string[]): ListedFunction {
  const text = lines.join("\n");
  const numbers = (tag: string): number[] =>
    new RegExp(`^${tag}: ([\\da-f:]+)$`, "m").exec(text)?.[1]?.split(":").map((digits) => parseInt(digits, 16)) ?? [];
  const [vendor, device = 0] = numbers("Subsystem");
  const [, pin, line] = /^(?:Interrupt: pin ([A-D]) routed to|Flags:.*,) IRQ (\d+)/m.exec(text) ?? [];
  const regions = regionsIn(text);
  return {
    classCode: numbers("Class")[0],
    programmingInterface: numbers("ProgIf")[0],
    revision: numbers("Rev")[0],
    subsystem: vendor ? { vendor, device } : undefined,
    interrupt: line === undefined ? undefined : { pin, line: Number(line) },
    regions: regions.length > 0 ? regions : undefined,
    capabilities: [...text.matchAll(/^Capabilities: \[([\da-f]+)[^\]]*\] ([^:,\n]+)/gm)]
      .map(([, offset = "", name = ""]) => ({ offset: parseInt(offset, 16), name })),
    linuxDriver: /^(?:Kernel driver in use|Driver): (\S+)/m.exec(text)?.[1],
    ...featuresIn(text),
  };
}
