// The labels of an Ethernet link, which the real drivers and the built-in description of tg share.
import { Refusal } from "../text/errors.ts";
import type { Setting } from "./driver.ts";

/** A link that does not negotiate runs in exactly one mode, and cannot negotiate pause frames either. */
export function crossCheckLink(settings: ReadonlyMap<string, Setting>): void {
  if (settings.get("autoneg")?.value !== "OFF") return;
  const preference = settings.get("link_pref");
  const pause = settings.get("flow_autoneg");
  if (preference && !isOneMode(preference.value)) {
    throw new Refusal(
      `link_pref=${preference.value} needs autoneg=ON; with autoneg=OFF name one mode, such as link_pref=100_FULL`,
      preference.valuePlace,
    );
  }
  if (pause?.value === "ON") throw new Refusal("flow_autoneg=ON needs autoneg=ON", pause.valuePlace);
}

export function isOneMode(preference: string): boolean {
  return /^\d+_(HALF|FULL)$/.test(preference);
}
