// The machine behind a target. Each is loaded only when it is needed.
import type { Target } from "../../lib/change/target.ts";
import type { Machine } from "../../lib/inventory/machine.ts";

export async function machineOf({ host }: Target): Promise<Machine> {
  return host
    ? (await import("../../lib/host/cards/machine.ts")).HOST
    : (await import("../../lib/sco/adapters/machine.ts")).TREE;
}
