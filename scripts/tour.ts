// `npm start`: a short tour on a scratch copy of the sample system. Each command is shown, and then really run.
import { standardIo } from "../cmd/cli/io.ts";
import { run } from "../cmd/cli/run.ts";
import { COMMANDS } from "../cmd/commands.ts";
import { say } from "./say.ts";

/** What each stop is about, its commands, and the exit status that they must have. */
const STOPS: readonly (readonly [title: string, commands: readonly string[], status?: number])[] = [
  ["Make a small sample system to work on.", ["init . --sample"]],
  ["Preview a new driver, and then add it.", [
    "configure --dry-run -a wdgopen wdgread wdgintr -c -m 40 -v 5 -I 240 24f",
    "configure -a wdgopen wdgread wdgintr -c -m 40 -v 5 -I 240 24f",
    "configure -j wdg",
  ]],
  ["A conflict is refused: who holds it, where, and what is free.", ["configure -a sndopen sndintr -c -m 41 -v 11"], 1],
  ["List the network cards that have no driver yet, and install one.", [
    "ndcfg -h resshowunclaimed",
    "ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100",
  ]],
  ["Set NIC parameters from a file, add one, and read them back.", [
    "devcfg -d /hw/net/if_tg -f etc/config/if_tg.options",
    "devcfg -d /hw/net/if_tg -a tg1 coal_usecs_rx=100",
    "devcfg -d /hw/net/if_tg -g",
  ]],
  ["Every change is in the history, and can be undone.", ["undo", "history"]],
];

const scratch = Deno.makeTempDirSync({ prefix: "drvkit-tour-" });
try {
  Deno.chdir(scratch);
  Deno.env.set("DRVKIT_ROOT", ".");
  Deno.env.delete("DRVKIT_STATE_DIR");
  say(`A tour of drvkit, in a scratch directory and with DRVKIT_ROOT=. so that nothing else is touched.`);
  const io = standardIo();
  for (const [title, commands, expected = 0] of STOPS) {
    say(`\n# ${title}`);
    for (const command of commands) {
      say(`$ drvkit ${command}`);
      const status = await run(COMMANDS, "drvkit", command.split(" "), { ...io, err: io.out });
      if (status !== expected) throw new Error(`the command ended with status ${status}, not ${expected}`);
    }
  }
  say(`\nNext: npm start -- --help, or npm run build for the single file dist/drvkit.`);
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
