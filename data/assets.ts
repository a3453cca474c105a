// The large data files. They stand beside the bundle and not in it, where each megabyte would slow every start.

/** Where each comes from, relative to the top of the checkout. `deno compile` would take a .wasm file for a module. */
export const ASSETS = {
  "pci.ids": "data/pci-vendors/pci.ids",
  "tree-sitter.bin": "node_modules/web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-c.bin": "node_modules/tree-sitter-c/tree-sitter-c.wasm",
} as const;

export function readAsset(name: keyof typeof ASSETS): Uint8Array<ArrayBuffer> {
  const isBundled = import.meta.url.endsWith(".js");
  return Deno.readFileSync(new URL(isBundled ? name : `../${ASSETS[name]}`, import.meta.url));
}
