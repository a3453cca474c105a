// The modules through which UnixWare reaches its root disk.
import type { Draft } from "../../change/draft.ts";
import { parseDrvmap } from "../../formats/drvmap.ts";
import { unlessRefused } from "../../text/errors.ts";
import type { Finding } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { inConf } from "./layout.ts";

const DISK_MODULE = "sd01";
const KNOWN_ADAPTERS = ["ide", "athd", "blc", "c8xx", "mpt", "adsa", "adsb", "adsc", "adsl"];

function isAdapter(draft: Draft, kit: LinkKit, name: string): boolean {
  const drvmap = unlessRefused(() => parseDrvmap(draft.root.text(inConf(kit.layout, "drvmap.d", name))));
  return KNOWN_ADAPTERS.includes(name) || /host bus adapter/i.test(drvmap?.driver?.category ?? "");
}

export function rootModuleFaults(draft: Draft, kit: LinkKit): Finding[] {
  const rows = kit.svr5Controllers.filter(({ faulty }) => !faulty);
  const groups = [
    [`${DISK_MODULE}, the driver of every disk,`, rows.filter(({ name }) => name === DISK_MODULE)],
    ["every driver of a disk controller", rows.filter(({ name }) => isAdapter(draft, kit, name))],
  ] as const;
  return groups.flatMap(([what, own]) =>
    own[0] && !own.some(({ enabled }) => enabled)
      ? {
        rule: "root-disk",
        severity: "error",
        message: `no enabled driver can reach the root disk: ${what} is switched off`,
        at: { row: own[0], field: 1 },
        key: what,
        advice: () => "--force goes ahead",
      }
      : []
  );
}
