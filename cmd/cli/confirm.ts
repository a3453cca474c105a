// `--confirm-within` and `--confirm`.
import { awaitConfirmation, confirmPending, isAwaitingConfirmation } from "../../lib/change/confirmation.ts";
import type { Confirmation } from "../../lib/change/execute.ts";
import type { Target } from "../../lib/change/target.ts";
import { isReadable } from "../../lib/linux/system/libc.ts";
import { isInForeground } from "../../lib/linux/system/process.ts";
import { Refusal } from "../../lib/text/errors.ts";
import type { Context, Report } from "./context.ts";
import { startWatchdog } from "./watchdog.ts";
import { counted } from "../../lib/text/diagnostic.ts";

/** The end of the input is no answer: the user may yet confirm over a new connection. */
function typedAnswer({ io, isBatch }: Context): boolean | undefined {
  if (isBatch || (io.inputIsTerminal && !isInForeground()) || !isReadable(0)) return undefined;
  const [, yes, no] = /^\s*(?:(y|yes)|(n|no))\s*$/im.exec(io.readTyped() ?? "") ?? [];
  return (yes ?? no) === undefined ? undefined : yes !== undefined;
}

export function confirmation(context: Context, target: Target, seconds: number): Confirmation {
  const how = context.isBatch ? 'Run "drvkit devcfg --confirm"' : 'Type yes, or run "drvkit devcfg --confirm",';
  const question = `The change is made. ${how} within ${counted(seconds, "second")} to keep it.\n`;
  return {
    watch: () => startWatchdog(context, target, seconds),
    ask(signals) {
      let isAsked = false;
      return awaitConfirmation(target, seconds, signals, () => {
        if (!isAsked) context.io.err.write(question);
        isAsked = true;
        return typedAnswer(context);
      });
    },
  };
}

export async function confirmWaiting({ dryRun }: Context, target: Target): Promise<Report> {
  if (!(dryRun ? isAwaitingConfirmation(target) : await confirmPending(target))) {
    throw new Refusal("no change is waiting to be confirmed; it may have been rolled back already");
  }
  return {
    data: { confirmed: !dryRun, dryRun },
    lines: [dryRun ? "# a change is waiting, and would be confirmed" : "confirmed"],
  };
}
