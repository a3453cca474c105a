// The large data files. They stand beside the bundle and not in it, where each megabyte would slow every start.

/** Where each comes from, relative to the top of the checkout. */
export const ASSETS = {
  "pci.ids": "data/pci-vendors/pci.ids",
} as const;

export function readAsset(name: keyof typeof ASSETS): Uint8Array<ArrayBuffer> {
  const isBundled = import.meta.url.endsWith(".js");
  return Deno.readFileSync(new URL(isBundled ? name : `../${ASSETS[name]}`, import.meta.url));
}
