// The PCI ID table. It stands beside the bundle and not in it, where each megabyte would slow every start.

const IS_BUNDLED = import.meta.url.endsWith(".js");

export const PCI_IDS = new URL(IS_BUNDLED ? "pci.ids" : "pci-vendors/pci.ids", import.meta.url);

export function readPciIds(): Uint8Array {
  return Deno.readFileSync(PCI_IDS);
}

/** A line for each vendor and class: its key, and the offset and length of its lines in the table. */
export function pciIndex(): string {
  if (IS_BUNDLED) return Deno.readTextFileSync(new URL("pci.index", import.meta.url));
  // One character for each byte.
  const table = new TextDecoder("latin1").decode(readPciIds());
  return [...table.matchAll(/^([\da-f]{4}|C [\da-f]{2}) /gm)].map(({ 1: key, index }, number, heads) =>
    `${key} ${index} ${(heads[number + 1]?.index ?? table.length) - index}\n`
  ).join("");
}
