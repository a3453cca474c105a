// `drvkit apply`.
import { isEmpty } from "../lib/change/plan.ts";
import { formatPciAddress, parsePciAddress } from "../lib/formats/pci_address.ts";
import { applySaved } from "../lib/host/apply.ts";
import { ALL_NET } from "../lib/host/interfaces/driver.ts";
import { devicePath } from "../lib/linux/devices/devices.ts";
import { listDisks } from "../lib/linux/devices/disks.ts";
import { queueLayout, STEERING_LABELS } from "../lib/linux/ethtool/steering.ts";
import { interfaceNamed, listInterfaces, refreshed } from "../lib/linux/network/interfaces.ts";
import { exists } from "../lib/linux/system/sysfs.ts";
import type { Scope } from "../lib/settings/provider.ts";
import type { System } from "../lib/system.ts";
import { diagnose, isError, quoted } from "../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { changeOptions, reportOn } from "./cli/change.ts";
import { type Context, failure, type Report, tell } from "./cli/context.ts";
import { type Arguments, given, valueOf } from "./cli/spec.ts";
import { openRoot } from "./cli/targets.ts";

function verdictOf(changed: boolean, failed: boolean): string {
  if (changed) return failed ? "set in part" : "set";
  return failed ? "refused" : "already as saved";
}

/** With `device`, only what that interface or card needs. */
export async function reportApplying(context: Context, system: System, scope: Scope = {}): Promise<Report> {
  const { device } = scope;
  const { target } = system;
  const results: { name: string; changed: boolean; failed: boolean }[] = [];
  const lines: string[] = [];
  const own: Context = { ...context, told: [] };
  for await (const applied of applySaved(target, await system.providers(), await changeOptions(own, target), scope)) {
    const report = "outcome" in applied ? reportOn(own, target, applied.outcome) : failure(own, applied.failure);
    const changed = "outcome" in applied && !isEmpty(applied.outcome.plan);
    const failed = own.told.some(isError);
    context.told.push(...own.told.splice(0));
    results.push({ name: applied.title, ...report.data, changed, failed });
    lines.push(...context.dryRun ? report.lines ?? [] : [`${applied.title}: ${verdictOf(changed, failed)}`]);
  }
  context.told.push(...own.told);
  if (results.length === 0) {
    tell(context, [{ severity: "note", message: `nothing is saved ${device ? `for ${device}` : "on this host"}` }]);
  }
  return {
    data: { changed: results.some(({ changed }) => changed), dryRun: context.dryRun, results },
    lines,
    status: results.some(({ failed }) => failed) ? 1 : 0,
  };
}

/** udev gives up on a program after three minutes. */
const HOT_PLUG_LOCK_SECONDS = 170;
const WATCH_SECONDS = 2;

/** The name of an interface or a disk, or the PCI address of a card. */
function deviceNamed(given: string): string {
  const found = interfaceNamed(given) ?? (/^\d{1,9}$/.test(given) ? refreshed({ index: Number(given) }) : undefined);
  if (found) return found.name;
  if (listDisks().includes(given)) return given;
  const address = parsePciAddress(given);
  if (address && exists(devicePath(`pci/${formatPciAddress(address)}`))) return formatPciAddress(address);
  const names = listInterfaces().map(({ name }) => name);
  throw new Refusal(`there is no ${address ? "card at" : "interface"} ${quoted(given)}${suggestion(given, names)}`);
}

/** It looks only at how the queues are laid out, and so leaves alone a value that someone changes by hand. */
async function watch(context: Context, system: System): Promise<never> {
  const table = await system.providers();
  const rows = table.rows.filter(({ paths }) => paths?.test(ALL_NET));
  const target = { ...system.target, lockSeconds: HOT_PLUG_LOCK_SECONDS };
  for (
    let known = new Map<string, string>();;
    await new Promise((resolve) => setTimeout(resolve, WATCH_SECONDS * 1000))
  ) {
    const now = new Map(listInterfaces().map((found) => [found.name, queueLayout(found)]));
    for (const device of now.keys().filter((name) => known.get(name) !== now.get(name))) {
      const own = { ...context, told: [] };
      for await (
        const applied of applySaved(target, { ...table, rows }, await changeOptions(own, target), {
          device,
          labels: STEERING_LABELS,
        })
      ) {
        if (!("outcome" in applied)) failure(own, applied.failure);
        else if (!isEmpty(applied.outcome.plan)) {
          tell(own, [diagnose("note", `${device}: its queues have their CPUs again`)]);
        }
      }
    }
    known = now;
  }
}

export async function apply(context: Context, args: Arguments): Promise<Report> {
  const system = await openRoot(context);
  const named = valueOf(args, "--device");
  if (given(args, "--watch") && system.target.host) {
    if (named !== undefined || context.json || context.dryRun || given(args, "--confirm-within")) {
      throw new UsageError("--watch never ends, and takes none of --device, --json, --dry-run and --confirm-within");
    }
    return await watch(context, system);
  }
  if (named === undefined || !system.target.host) {
    return await reportApplying(context, system, { isBoot: given(args, "--boot") });
  }
  const target = { ...system.target, lockSeconds: HOT_PLUG_LOCK_SECONDS };
  return await reportApplying(context, { ...system, target }, { device: deviceNamed(named) });
}
