// What makes `drvkit apply` run at each boot, and for each new interface.
import RULE from "../../contrib/90-drvkit.rules" with { type: "text" };
import UNIT from "../../contrib/drvkit-apply.service" with { type: "text" };
import DEVICE_UNIT from "../../contrib/drvkit-apply@.service" with { type: "text" };
import WATCH_UNIT from "../../contrib/drvkit-watch.service" with { type: "text" };
import type { Draft } from "../change/draft.ts";
import type { Entry } from "../storage/volume.ts";
import { utf8 } from "../text/bytes.ts";

/** Where the units and the rule expect it. */
export const EXECUTABLE = "usr/local/bin/drvkit";
const UNIT_PATH = "etc/systemd/system/drvkit-apply.service";
const ENABLING = "etc/systemd/system/multi-user.target.wants/drvkit-apply.service";

const FILES = {
  [UNIT_PATH]: UNIT,
  "etc/systemd/system/drvkit-apply@.service": DEVICE_UNIT,
  "etc/systemd/system/drvkit-watch.service": WATCH_UNIT,
  "etc/udev/rules.d/90-drvkit.rules": RULE,
};

export function isServiceEnabled({ root }: Draft): boolean {
  return root.kind(ENABLING, false) !== undefined;
}

/** `program` is absent if it is in its place already. Returns the names of all the parts. */
export function planService({ root }: Draft, program: Entry | undefined): string[] {
  if (program) root.put(EXECUTABLE, program);
  for (const [path, text] of Object.entries(FILES)) root.write(path, utf8(text));
  root.put(ENABLING, { kind: "link", target: `/${UNIT_PATH}` });
  return [EXECUTABLE, ...Object.keys(FILES), ENABLING].map((path) => root.name(path));
}
