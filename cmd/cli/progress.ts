// Says how far long work has got, in one line of a terminal that is overwritten.
import { escapeControls } from "../../lib/text/diagnostic.ts";
import type { Stream } from "./io.ts";

export interface Meter extends Disposable {
  show(describe: () => string): void;
  clear(): void;
}

/** Nothing shows in the first half second. With `isLogged`, what is no terminal gets a line every five seconds. */
export function meterOn(stream: Stream | undefined, isLogged = false): Meter {
  const isTerminal = stream?.isTerminal ?? false;
  let due = performance.now() + (isTerminal ? 500 : isLogged ? 5000 : Infinity);
  let isShown = false;
  const clear = (): void => {
    if (isShown) stream?.write("\r\x1b[K");
    isShown = false;
  };
  return {
    show(describe): void {
      if (due === Infinity || performance.now() < due) return;
      due = performance.now() + (isTerminal ? 100 : 5000);
      isShown = isTerminal;
      stream?.write(isTerminal ? `\r${escapeControls(describe())}\x1b[K` : `${escapeControls(describe())}\n`);
    },
    clear,
    [Symbol.dispose]: clear,
  };
}
