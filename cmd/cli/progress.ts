// Says how far long work has got, in one line of a terminal that is overwritten.
import type { Environment } from "../../lib/system.ts";
import { escapeControls } from "../../lib/text/diagnostic.ts";
import { basename } from "../../lib/text/paths.ts";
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

/** Unpacking can take minutes, so it gets a line at each tenth, also where no terminal is. */
export function openingProgress(stream: Stream): Disposable & { readonly show: Environment["onProgress"] } {
  const meter = meterOn(stream);
  let shownTenth = 0;
  let since = performance.now();
  return {
    show(work, file, share): void {
      if (work === "reading") return meter.show(() => `reading ${basename(file)}: ${Math.floor(100 * share)}%`);
      const tenth = Math.floor(share * 10);
      if (tenth === shownTenth || performance.now() - since < 1000) return;
      shownTenth = tenth;
      since = performance.now();
      stream.write(`unpacking ${JSON.stringify(file)}, which is needed only once: ${tenth * 10}%\n`);
    },
    [Symbol.dispose]: meter.clear,
  };
}
