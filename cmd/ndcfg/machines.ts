// The machine behind a target. Each is loaded only when it is needed.
import type { Machine } from "../../lib/adapters/machine.ts";
import type { Target } from "../../lib/change/target.ts";

export async function machineOf({ host }: Target): Promise<Machine> {
  return host
    ? (await import("../../lib/host/cards/machine.ts")).HOST
    : (await import("../../lib/sco/adapters/machine.ts")).TREE;
}
