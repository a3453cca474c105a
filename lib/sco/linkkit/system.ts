// Which system a root holds.
import type { Draft } from "../../change/draft.ts";
import { isSvr5 } from "../../formats/sdevice.ts";
import { BCFG_DIRECTORIES, LLI_DIRECTORY } from "../../packages/directories.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import type { Finding } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { requireKitFile } from "./layout.ts";

/** No real system is "mixed", but a tree that has been put together may be. An empty kit is "unknown". */
export type KitKind = "OpenServer" | "UnixWare" | "mixed" | "unknown";

function hasAny(draft: Draft, directories: readonly string[]): boolean {
  return directories.some((path) => unlessRefused(() => draft.root.list(path))?.length);
}

/** It has what only OpenServer's installation makes, and so is more than a bare link kit. */
export function isInstalledOpenServer(draft: Draft, kit: LinkKit): boolean {
  return kit.drivers.size > 0 && hasAny(draft, ["opt/K", "var/opt/K", LLI_DIRECTORY]);
}

/** The kind of link kit decides, so OpenServer 6 counts as UnixWare, whose kernel it has. */
export function systemOf(draft: Draft, kit: LinkKit): KitKind {
  if (isInstalledOpenServer(draft, kit)) return "OpenServer";
  const isUnixWare = kit.svr5Modules.size > 0 || isSvr5(kit.mdevice.text) || hasAny(draft, BCFG_DIRECTORIES);
  if (kit.drivers.size > 0) return isUnixWare ? "mixed" : "OpenServer";
  return isUnixWare ? "UnixWare" : "unknown";
}

/** `what` is what only OpenServer has. */
export function requireOpenServer(draft: Draft, kit: LinkKit, what: string): void {
  if (systemOf(draft, kit) === "UnixWare") throw new Refusal(`this root holds UnixWare, and ${what} is OpenServer's`);
  requireKitFile(draft, kit.layout.mdevice);
}

/** Files of sdevice.d that are in the other system's format, which the build cannot read. */
export function foreignFaults(kit: LinkKit, system: KitKind): Finding[] {
  const [rows, other] = system === "OpenServer"
    ? [kit.svr5Controllers, "UnixWare"]
    : [system === "UnixWare" ? kit.systems.flatMap(({ rows }) => rows) : [], "OpenServer"];
  return [...Map.groupBy(rows, ({ text }) => text).values()].flatMap(([row]) =>
    row
      ? {
        rule: "system",
        // UnixWare still reads the System files of older releases, which look like OpenServer's.
        severity: system === "OpenServer" ? "error" : "warning",
        message: `this file has the format of ${other}, but the root holds ${system}`,
        at: { row, field: 0 },
      }
      : []
  );
}
