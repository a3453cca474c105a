// `idcheck` and `idtune` on Linux.
import type { Target } from "../../lib/change/target.ts";
import { MOST_DMA, MOST_NUMBER } from "../../lib/formats/mdevice.ts";
import { keyMeant } from "../../lib/formats/sysctl.ts";
import { moduleName } from "../../lib/linux/devices/devices.ts";
import { isLoaded, kernelModules } from "../../lib/linux/kernel/modules.ts";
import { channelClaims, type Claim, holdersIn, interruptClaims } from "../../lib/linux/system/resources.ts";
import { Refusal, unlessRefused } from "../../lib/text/errors.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { type Arguments, given, integerOption } from "../cli/spec.ts";
import { tune } from "../configure/linux/linux.ts";
import { valueOfKey } from "../configure/linux/queries.ts";
import { addressRange, type Answer, driverName } from "./questions.ts";

function held(claims: readonly Claim[], status = 1): Answer {
  return { status: claims.length > 0 ? status : 0, names: claims.map(({ name }) => name) };
}

/** The sums and schemes are our own reading of the manual's for Linux. */
export function askKernel(flag: string, args: Arguments): Answer {
  if (flag === "-p") {
    const name = moduleName(driverName(args));
    const status = (kernelModules().has(name) || isLoaded(name) ? 1 + 2 + 4 + 16 : 0) + (isLoaded(name) ? 8 : 0);
    return { status, names: status ? [name] : [] };
  }
  if (flag === "-a" || flag === "-c") {
    return held(holdersIn(flag === "-a" ? "ports" : "memory", addressRange(args, Number.MAX_SAFE_INTEGER)));
  }
  const number = integerOption(args, flag, 0, flag === "-d" ? MOST_DMA : MOST_NUMBER);
  const claims = (flag === "-d" ? channelClaims() : interruptClaims()).filter(({ start }) => start === number);
  return held(claims, flag === "-v" && claims.length > 1 ? 4 : 1);
}

export async function tuneKernel(context: Context, target: Target, args: Arguments): Promise<Report> {
  if (given(args, "-min") || given(args, "-max")) throw new Refusal("the limits of a Linux key are the kernel's own");
  const [name = "", wanted = ""] = args.operands;
  const key = keyMeant(name);
  const present = given(args, "-m") &&
    await read(context, target, (draft) => unlessRefused(() => valueOfKey(draft, key)));
  if (present && ![present, wanted].every((text) => /^-?\d+$/.test(text))) {
    throw new Refusal(`-m compares single numbers, and ${key} is ${present}`);
  }
  const value = present && BigInt(present) > BigInt(wanted) ? present : wanted;
  const report = await tune(context, target, { wishes: [{ key, value }] });
  return { ...report, data: { ...report.data, name: key, value } };
}
