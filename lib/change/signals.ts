// Holds back the signals that would end the process in the middle of a change.
import { letEventsIn } from "../storage/host_files.ts";
import { Refusal } from "../text/errors.ts";

export interface SignalGuard extends Disposable {
  /** Lets pending signals in, and refuses if one asks to stop. Unless `now` is set, it may skip a turn to save time. */
  check(now?: boolean): Promise<void>;
}

const TURN_MILLISECONDS = 20;

/** A hang-up is swallowed: the change may be the very thing that dropped the connection, and must still end whole. */
export function guardSignals(): SignalGuard {
  let received: string | undefined;
  let lastTurn = performance.now();
  const listeners: [Deno.Signal, () => void][] = [
    ["SIGINT", () => received = "SIGINT"],
    ["SIGTERM", () => received = "SIGTERM"],
    ["SIGQUIT", () => received = "SIGQUIT"],
    ["SIGHUP", () => {}],
    // A stopped process could neither finish nor roll back.
    ["SIGTSTP", () => {}],
  ];
  for (const [signal, listener] of listeners) Deno.addSignalListener(signal, listener);
  return {
    async check(now = false): Promise<void> {
      if (now || performance.now() - lastTurn > TURN_MILLISECONDS) {
        await letEventsIn();
        lastTurn = performance.now();
      }
      if (received) throw new Refusal(`interrupted by ${received}`);
    },
    [Symbol.dispose](): void {
      for (const [signal, listener] of listeners) Deno.removeSignalListener(signal, listener);
    },
  };
}
