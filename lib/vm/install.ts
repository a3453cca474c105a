// Installs an update at root's shell in a guest, relinks, and halts.
import { concatenate, fromCodeUnits } from "../text/bytes.ts";
import { diagnose } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import type { Shell } from "./jobs.ts";
import { shows } from "./patterns.ts";

export interface Delivery {
  readonly archive: Uint8Array;
  /** The folder that the archive unpacks to, and the scripts in that which are to run. */
  readonly folder: string;
  readonly scripts: readonly string[];
}

/** The update's own script makes sure that it has arrived whole, and that the files are those it started from. */
export async function deliver(shell: Shell, { archive, folder, scripts }: Delivery): Promise<void> {
  const said: Uint8Array[] = [];
  const commands = ["tar xf $T.tar", ...scripts.map((name) => `sh ${folder}/${name}`)].join(" && ");
  const status = await shell.run({
    script: `take $T.tar
cd /tmp && rm -rf ${folder} || exit 1
(${commands}) </dev/null >$T.said 2>&1
status=$?
rm -rf ${folder}
send said <$T.said
exit $status`,
    input: archive,
    receive: (_, piece) => said.push(piece),
  });
  if (status === 0) return;
  const lines = fromCodeUnits(concatenate(said)).split("\n").filter(Boolean);
  const notes = lines.map((line) => diagnose("note", `the system says: ${line}`));
  throw new Refusal([diagnose("error", "the update does not install on this disk"), ...notes]);
}

/** It runs on the console, since it asks questions. */
export async function relink(shell: Shell): Promise<void> {
  const { talk } = shell;
  const { command, done } = talk.dialogue.relink;
  const start = talk.transcript.mark();
  const status = await shell.run({ script: command });
  if (status === 0 && (!done || shows(talk.transcript.since(start), done))) return;
  throw talk.stopped({
    cause: `the relink has failed${status === 0 ? "" : `, with the status ${status}`}`,
    advice: "the screen names the fault, and --log keeps all that was shown; mend it in the root, and try again",
  });
}

/** Afterwards the overlays hold all that the system has written. */
export async function halt({ talk }: Shell): Promise<void> {
  const { command, done } = talk.dialogue.halt;
  await talk.command(command);
  await talk.until(() => talk.isOff || (talk.quiet > 1000 && done.some((pattern) => shows(talk.fresh, pattern))));
  await talk.guest.quit();
}
