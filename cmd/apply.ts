// `drvkit apply`.
import { isEmpty } from "../lib/change/plan.ts";
import { formatPciAddress, parsePciAddress } from "../lib/formats/pci_address.ts";
import { applySaved } from "../lib/host/apply.ts";
import { devicePath } from "../lib/linux/devices/devices.ts";
import { interfaceNamed, listInterfaces, refreshed } from "../lib/linux/network/interfaces.ts";
import { exists } from "../lib/linux/system/sysfs.ts";
import type { Scope } from "../lib/settings/provider.ts";
import type { System } from "../lib/system.ts";
import { isError, quoted } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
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

/** The name of an interface, or the PCI address of a card. */
function deviceNamed(given: string): string {
  const found = interfaceNamed(given) ?? (/^\d{1,9}$/.test(given) ? refreshed({ index: Number(given) }) : undefined);
  if (found) return found.name;
  const address = parsePciAddress(given);
  if (address && exists(devicePath(`pci/${formatPciAddress(address)}`))) return formatPciAddress(address);
  const names = listInterfaces().map(({ name }) => name);
  throw new Refusal(`there is no ${address ? "card at" : "interface"} ${quoted(given)}${suggestion(given, names)}`);
}

export async function apply(context: Context, args: Arguments): Promise<Report> {
  const system = await openRoot(context);
  const named = valueOf(args, "--device");
  if (named === undefined || !system.target.host) {
    return await reportApplying(context, system, { isBoot: given(args, "--boot") });
  }
  const target = { ...system.target, lockSeconds: HOT_PLUG_LOCK_SECONDS };
  return await reportApplying(context, { ...system, target }, { device: deviceNamed(named) });
}
