// What stays behind when the last tape has been taken out of mscsi.
import type { Draft } from "../../change/draft.ts";
import { unlessRefused } from "../../text/errors.ts";
import { choices } from "../../text/suggest.ts";
import type { Finding } from "./finding.ts";
import { controllersOf, type LinkKit } from "./kit.ts";
import { inConf } from "./layout.ts";

const TAPE_DRIVER = "Stp";

export function idleTapeFaults(draft: Draft, kit: LinkKit): Finding[] {
  if (!kit.drivers.has(TAPE_DRIVER) || kit.scsiDevices.some(({ driver }) => driver === TAPE_DRIVER)) return [];
  const row = controllersOf(kit, TAPE_DRIVER).find(({ enabled }) => enabled);
  const nodes = inConf(kit.layout, "node.d", TAPE_DRIVER);
  const devices = (unlessRefused(() => draft.root.list("dev")) ?? []).filter((name) => /^[nurx]*Stp\d/.test(name));
  const files = [...draft.root.kind(nodes) ? [nodes] : [], ...devices.map((name) => `dev/${name}`)].map((path) =>
    draft.root.name(path)
  );
  const leftover = (message: string, at: Finding["at"]): Finding => ({
    rule: "leftover",
    severity: "warning",
    message,
    at,
  });
  const on = `${TAPE_DRIVER} is switched on, but mscsi has no tape; drvkit driver off ${TAPE_DRIVER} ends that`;
  return [
    ...row ? [leftover(on, { row, field: 1 })] : [],
    // A stock kit may have the nodes of a driver that has never been on.
    ...row && files[0]
      ? [leftover(`left over from a tape that mscsi no longer has: ${choices(files, 6)}`, { file: files[0] })]
      : [],
  ];
}
