// All the groups of ethtool settings, and the host steps that change them.
import { type Values, visible } from "../../change/plan.ts";
import type { StepDriver } from "../../change/target.ts";
import { failingAs } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { CHANNELS, COALESCING, RINGS } from "./counters.ts";
import { FEATURES, takenAlong } from "./features.ts";
import { LINK } from "./link.ts";
import { PAUSE } from "./pause.ts";
import type { Group } from "./request.ts";
import { WAKE } from "./wake.ts";

/**
 * In the order of writing. Channels go first, since a driver may rebuild its rings for them. The link goes late, so
 * that a refusal of anything else comes before it has flapped; but before pause, which depends on it.
 */
export const GROUPS: readonly Group[] = [CHANNELS, RINGS, COALESCING, FEATURES, WAKE, LINK, PAUSE];

export function writeGroup(group: Group, name: string, values: Values): void {
  const settings = visible(values).map((pair) => pair.join("=")).join(" ");
  failingAs(`${name}: the driver refuses ${settings}`, () => group.write(name, values));
}

export function ethtoolDriver(group: Group): StepDriver {
  return {
    check: (step) => requireCapability("CAP_NET_ADMIN", `changing ${step.subject}`),
    read(step) {
      const values = group.read(step.subject);
      return values && group === LINK ? { link_pref: null, ...values } : values;
    },
    remarks: group === FEATURES ? takenAlong : undefined,
    write: (name, values) => writeGroup(group, name, values),
  };
}
