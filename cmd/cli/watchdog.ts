// The watchdog of `--confirm-within`: this program again, in a session of its own, and under systemd in a scope of its
// own, so that it outlives the login. It says when it is ready, and knows by the end of its input that we have ended.
import type { Target } from "../../lib/change/target.ts";
import { watchOver } from "../../lib/change/watchdog.ts";
import { exists } from "../../lib/linux/system/sysfs.ts";
import { type Environment, openSystem } from "../../lib/system.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { diagnose } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { type Context, tell } from "./context.ts";
import { RUNTIME_FLAGS } from "./runtime_flags.ts";
import { environmentOf } from "./targets.ts";

interface Order {
  /** Absent for the host. */
  readonly root?: string;
  readonly environment: Environment;
  readonly pid: number;
  readonly seconds: number;
}

const IN_SCOPE = [
  "systemd-run",
  "--scope",
  "--quiet",
  "--collect",
  "--no-ask-password",
  "--description=drvkit watchdog",
];

async function spawn([program = "", ...args]: readonly string[], order: Order): Promise<Disposable | undefined> {
  try {
    const env = { DRVKIT_WATCHDOG: JSON.stringify(order) };
    const child = new Deno.Command(program, {
      args,
      env,
      detached: true,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const { done } = await child.stdout.getReader().read();
    child.unref();
    return done ? undefined : { [Symbol.dispose]: () => void child.stdin.close().catch(() => {}) };
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

export async function startWatchdog(
  context: Context,
  target: Target,
  seconds: number,
): Promise<Disposable> {
  const usual = environmentOf(context);
  // A user other than root has a state directory of their own for the host.
  const environment = target.host ? { ...usual, stateDirectory: target.stateDirectory } : usual;
  const order = { root: target.host ? undefined : context.root ?? target.root, environment, pid: Deno.pid, seconds };
  // The bundle must not pick up a configuration that happens to lie nearby; the source needs its own.
  const flags = Deno.mainModule.endsWith(".js") ? RUNTIME_FLAGS : ["-A", "-q"];
  const self = [Deno.execPath(), ...Deno.build.standalone ? [] : ["run", ...flags, Deno.mainModule]];
  const hasSystemd = exists("/run/systemd/system");
  const scoped = hasSystemd ? await spawn([...IN_SCOPE, ...self], order) : undefined;
  const started = scoped ?? await spawn(self, order);
  if (!started) {
    throw new Refusal("the watchdog that would roll the change back does not start, so nothing was changed");
  }
  if (hasSystemd && !scoped) {
    tell(context, [
      diagnose("warning", "systemd-run refuses the watchdog a scope of its own, so it may end with this login"),
    ]);
  }
  return started;
}

/** The watchdog's own side. */
export async function watch(text: string): Promise<number> {
  const { root, environment, pid, seconds }: Order = JSON.parse(text);
  using system = await openSystem(root, environment);
  Deno.stdout.writeSync(utf8("ready\n"));
  await watchOver(system.target, pid, seconds, Deno.stdin.read(new Uint8Array(1)));
  return 0;
}
