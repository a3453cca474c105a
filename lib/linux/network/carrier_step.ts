// The guard of a link that was up before its settings were changed: it must come back, and in a mode that was asked for.
//
// `~seconds` is how long it may take, `~modes` what it may come back in, and `~renews` says that it is negotiated anew.
import type { StepDriver } from "../../change/target.ts";
import { Refusal } from "../../text/errors.ts";
import { modeOutside } from "../ethtool/link.ts";
import { waitUntil } from "../system/libc.ts";
import { interfaceNamed, refreshed } from "./interfaces.ts";

export const CARRIER = "nic.carrier";

/** Some drivers take the link down only at their next poll of the PHY, which comes once a second. */
const STEADY_MILLISECONDS = 1500;

export const CARRIER_DRIVER: StepDriver = {
  check() {},
  read: () => ({}),
  write() {},
  settle(name, { "~seconds": seconds, "~renews": renews }) {
    const found = interfaceNamed(name);
    const steady = renews ? STEADY_MILLISECONDS : 0;
    let since = performance.now();
    waitUntil(Number(seconds) * 1000 + steady, () => {
      if (!found || refreshed(found)?.carrier) return performance.now() - since >= steady;
      since = performance.now();
      return false;
    });
  },
  audit(name, { "~seconds": seconds, "~modes": modes }) {
    if (!interfaceNamed(name)?.carrier) {
      throw new Refusal(`${name}: the link has not come back within ${seconds} seconds; --link-wait sets that time`);
    }
    const other = modes && modeOutside(name, modes);
    if (other) throw new Refusal(`${name}: link_pref: wanted ${modes}, but the link came up at ${other}`);
    return [];
  },
};
