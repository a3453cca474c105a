// The large data files. They stand beside the bundle and not in it, where each megabyte would slow every start.

/** Where each comes from, relative to the top of the checkout. */
export const ASSETS = {
  "pci.ids": "data/pci-vendors/pci.ids",
  "tree-sitter.wasm": "node_modules/web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-c.wasm": "node_modules/tree-sitter-c/tree-sitter-c.wasm",
} as const;

/** The bundle's own URL, which the build defines. */
declare const BUNDLE_URL: string | undefined;

export function readAsset(name: keyof typeof ASSETS): Uint8Array<ArrayBuffer> {
  return Deno.readFileSync(
    typeof BUNDLE_URL === "string" ? new URL(name, BUNDLE_URL) : new URL(`../${ASSETS[name]}`, import.meta.url),
  );
}
