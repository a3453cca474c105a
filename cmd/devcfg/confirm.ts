// `--confirm-within` and `--confirm`.
import { awaitConfirmation, confirmPending, isAwaitingConfirmation } from "../../lib/change/confirmation.ts";
import type { SignalGuard } from "../../lib/change/signals.ts";
import type { Target } from "../../lib/change/target.ts";
import { isInForeground } from "../../lib/linux/process.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { type Context, type Report } from "../context.ts";
import type { Io } from "../io.ts";

/** Never settles if the input ends: the user may yet confirm over a new connection. */
async function answerFrom(io: Io): Promise<boolean> {
  while (!io.inputIsTerminal || isInForeground()) {
    const line = await io.awaitLine();
    if (line === undefined) break;
    const [, yes, no] = /^\s*(?:(y|yes)|(n|no))\s*$/im.exec(line) ?? [];
    if (yes ?? no) return yes !== undefined;
  }
  return await new Promise(() => {});
}

export function confirmer({ io }: Context, target: Target, seconds: number): (signals: SignalGuard) => Promise<void> {
  return (signals) =>
    awaitConfirmation(target, seconds, signals, () => {
      io.err.write(
        `The change is made. Type yes, or run "drvkit devcfg --confirm", within ${seconds} seconds to keep it.\n`,
      );
      return answerFrom(io);
    });
}

export function confirm({ dryRun }: Context, target: Target): Report {
  if (!(dryRun ? isAwaitingConfirmation : confirmPending)(target)) {
    throw new Refusal("no change is waiting to be confirmed; it may have been rolled back already");
  }
  return {
    data: { confirmed: !dryRun, dryRun },
    lines: [dryRun ? "# a change is waiting, and would be confirmed" : "confirmed"],
  };
}
