// The drivers that a move adds before it chooses the devices.
import type { Draft } from "../../../change/draft.ts";
import type { Medium } from "../../../packages/medium.ts";
import { addFromMedium } from "../../linkkit/add_from_medium.ts";
import type { Layout } from "../../linkkit/layout.ts";
import type { Step } from "./edits.ts";

/** Of a medium with several packages, `wishes` may name the one that is meant. */
export function addDrivers(
  draft: Draft,
  layout: Layout,
  media: readonly Medium[],
  wishes: readonly (string | undefined)[],
): { names: string[]; steps: Step[] } {
  const added = media.flatMap((medium) => {
    const offered = medium.packages.flatMap(({ name, drivers }) => [name, ...drivers.map(({ name }) => name)]);
    const wish = medium.packages.length > 1 ? wishes.find((wish) => offered.includes(wish ?? "")) : undefined;
    const { package: { drivers }, replaced } = addFromMedium(draft, layout, medium, { wish });
    return drivers.map(({ name, version }) => ({
      name,
      action: `${replaced.includes(name) ? "replace" : "add"} the driver ${name}${version ? ` (${version})` : ""}`,
      reason: `--driver gives it, from ${medium.name}`,
    }));
  });
  return { names: added.map(({ name }) => name), steps: added.map(({ action, reason }) => ({ action, reason })) };
}
