// Every kind of Linux setting. A new kind is one file with its Provider, and one row here.
import type { ProviderRow } from "../settings/provider.ts";
import type { ProviderTable } from "../settings/sections.ts";

export const TUNABLES_ROW: ProviderRow = {
  paths: /^\/hw\/kernel$/,
  load: async () => (await import("./tunables/provider.ts")).TUNABLES,
};

export const HOST_PROVIDERS: ProviderTable = {
  rows: [
    // A driver may read its parameters as it takes a card.
    { paths: /^\/hw\/module\/[\w.]+$/, load: async () => (await import("./modules/provider.ts")).MODULES },
    { load: async () => (await import("./cards/provider.ts")).BINDINGS },
    { paths: /^\/hw\/pci$/, load: async () => (await import("./cards/pci_provider.ts")).PCI_DRIVERS },
    { load: async () => (await import("./bonds/provider.ts")).BONDS },
    { paths: /^\/hw\/net(\/if_[\w.]+)?$/, load: async () => (await import("./interfaces/provider.ts")).INTERFACES },
    { paths: /^\/hw\/block$/, load: async () => (await import("./disks.ts")).DISKS },
    { paths: /^\/hw\/sys$/, load: async () => (await import("./attributes.ts")).ATTRIBUTES },
    // An MTU resets some of an interface's tunables, so these come last.
    TUNABLES_ROW,
  ],
  spell: (path) => path.replaceAll("-", "_").replace(/\/if_tg3$/, "/if_tg"),
  fixedPaths: ["/hw/net", "/hw/block", "/hw/pci", "/hw/sys", "/hw/kernel"],
  advise: () => "devcfg --list shows those there are",
};
