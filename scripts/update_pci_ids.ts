// Regenerates data/pci-vendors/pci.ids from a copy of the PCI ID Project's table, by default that of Debian's package.

const source = Deno.readTextFileSync(Deno.args[0] ?? "/usr/share/misc/pci.ids");
const header = /^(#.*\n)+/.exec(source)?.[0] ?? "";
if (!/Version: \d{4}/.test(header)) throw new Error("this is not pci.ids: its heading has no version");
// The lookup relies on entries following each other without comments or blank lines between them.
const entries = source.split("\n").filter((line) => line.trim() !== "" && !/^\s*#/.test(line));
Deno.writeTextFileSync(new URL("../data/pci-vendors/pci.ids", import.meta.url), `${header}${entries.join("\n")}\n`);
