// The guard of a link that was up before its settings were changed: it must come back, and in a mode that was asked
// for.
import * as v from "valibot";
import { stepKind } from "../../change/step_kind.ts";
import { Refusal } from "../../text/errors.ts";
import { modeOutside } from "../ethtool/link.ts";
import { interfaceNamed, refreshed } from "../network/interfaces.ts";
import { waitUntil } from "../system/libc.ts";
import { counted } from "../../text/diagnostic.ts";

const CarrierDetails = v.object({
  /** How long it may take. */
  seconds: v.optional(v.number()),
  /** It is negotiated anew. */
  renews: v.optional(v.boolean()),
  /** What it may come back in. */
  modes: v.optional(v.string()),
});
type CarrierDetails = v.InferOutput<typeof CarrierDetails>;

/** Some drivers take the link down only at their next poll of the PHY, which comes once a second. */
const STEADY_MILLISECONDS = 1500;

function waitForLink(name: string, { seconds = 0, renews }: CarrierDetails): void {
  const found = interfaceNamed(name);
  const steady = renews ? STEADY_MILLISECONDS : 0;
  let since = performance.now();
  waitUntil(seconds * 1000 + steady, () => {
    if (!found || refreshed(found)?.carrier) return performance.now() - since >= steady;
    since = performance.now();
    return false;
  });
}

export const CARRIER_STEP = stepKind({
  name: "nic.carrier",
  schema: CarrierDetails,
  check() {},
  read: () => ({}),
  write() {},
  withNames: (step, nameOf) => ({ ...step, subject: nameOf(step.subject) }),
  verify(step) {
    const { subject: name, details: { to: wanted } } = step;
    waitForLink(name, wanted);
    if (!interfaceNamed(name)?.carrier) {
      const advice = "--link-wait sets that time";
      throw new Refusal(
        `${name}: the link has not come back within ${counted(wanted.seconds ?? 0, "second")}; ${advice}`,
      );
    }
    const other = wanted.modes && modeOutside(name, wanted.modes);
    if (other) throw new Refusal(`${name}: link_pref: wanted ${wanted.modes}, but the link came up at ${other}`);
    return { step, diagnostics: [] };
  },
});
