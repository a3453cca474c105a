// The watchdog of `--confirm-within`: this program again, in a session of its own, and under systemd in a scope of its
// own, so that it outlives the login. It says when it is ready, and knows by the end of its input that we have ended.
import { type Target, targetAt } from "../../lib/change/target.ts";
import { watchOver } from "../../lib/change/watchdog.ts";
import { exists } from "../../lib/linux/system/sysfs.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { diagnose } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { type Context, tell } from "./context.ts";
import { isFileRoot, movedState } from "./targets.ts";

interface Order {
  readonly root: string;
  readonly stateDirectory: string;
  readonly isHost: boolean;
  /** What --root said, if that is an archive or image. */
  readonly file?: string;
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
  { root, stateDirectory, host }: Target,
  seconds: number,
): Promise<Disposable> {
  const file = context.root !== undefined && isFileRoot(context.root) ? context.root : undefined;
  const order = { root, stateDirectory, file, isHost: host !== undefined, pid: Deno.pid, seconds };
  // The bundle must not pick up a configuration that happens to lie nearby; the source needs its own.
  const isolation = Deno.mainModule.endsWith(".js") ? ["--no-config", "--no-lock", "--no-npm", "--no-remote"] : [];
  const self = [Deno.execPath(), ...Deno.build.standalone ? [] : ["run", "-A", "-q", ...isolation, Deno.mainModule]];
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
  const { root, stateDirectory, file, isHost, pid, seconds }: Order = JSON.parse(text);
  const host = isHost ? (await import("../../lib/linux/host.ts")).LINUX : undefined;
  const target = file === undefined
    ? targetAt(root, { stateDirectory, host })
    : (await (await import("./file_root.ts")).openFileRoot(file, movedState())).target;
  Deno.stdout.writeSync(utf8("ready\n"));
  await watchOver(target, pid, seconds, Deno.stdin.read(new Uint8Array(1)));
  return 0;
}
