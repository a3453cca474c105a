// A QEMU guest that runs scripts which it is sent over its serial console.
// deno-lint-ignore-file explicit-module-boundary-types
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { scratch, start, succeeded, until, words } from "./drvkit.ts";
import { LAB } from "./rigs.ts";

/** Runs each line of the console as a script, and answers with its status and both of its outputs. */
export const CONSOLE_LOOP = `stty -echo
echo "@@ready@@"
while read -r script; do
  echo "$script" | base64 -d >/tmp/script
  sh -e /tmp/script >/tmp/out 2>/tmp/err </dev/null
  echo "@@$? $(base64 -w0 /tmp/out) $(base64 -w0 /tmp/err)@@"
done
`;

/** Card number i is in PCI slot 3 + i, on the hub given, with a MAC address that ends in i. */
export function cardOptions(cards) {
  return cards.map(([model, hub], index) => {
    const place = `addr=${(3 + index).toString(16)},mac=52:54:00:00:00:0${index}`;
    return `-netdev hubport,id=port${index},hubid=${hub} ` +
      `-device ${model},id=card${index},netdev=port${index},${place},romfile=`;
  }).join(" ");
}

/** Without random addresses, the emulator can use again what it has translated for an earlier run of a program. */
export const KERNEL_PARAMETERS = "console=ttyS0 loglevel=0 panic=-1 mitigations=off norandmaps";

/**
 * With a thread for each processor, QEMU 7.2 sometimes fails an assertion while the guest maps its devices. A newer
 * processor would be slower, since programs would choose instructions that take long to emulate.
 */
const COMMON = "-accel tcg,thread=single -cpu Nehalem -nodefaults -nographic -no-reboot -serial stdio";

/** The command line of a QEMU that has the card igb. */
export function emulatorWithIgb() {
  const unpacked = join(LAB, "qemu/usr");
  if (!existsSync(unpacked)) return undefined;
  const modules = `QEMU_MODULE_DIR=${unpacked}/lib/x86_64-linux-gnu/qemu`;
  return ["env", modules, `${unpacked}/bin/qemu-system-x86_64`, ...words("-L /usr/share/qemu -L /usr/share/seabios")];
}

/** QEMU itself now and then fails an assertion while a guest with two processors maps its devices. */
function isEmulatorCrash(error) {
  return /qemu-system-x86_64: .*Assertion/.test(error.message);
}

/**
 * Runs a series of steps on one guest, which `boot` starts. If the emulator crashes in a step, a new guest takes all
 * the steps up to that one again, once.
 */
export async function runSteps(test, boot, steps) {
  let guest = await boot();
  const taken = [];
  const take = async (step) => {
    taken.push(step);
    try {
      await step(guest);
    } catch (error) {
      if (!isEmulatorCrash(error)) throw error;
      guest = await boot();
      for (const again of taken) await again(guest);
    }
  };
  try {
    for (const [title, step] of Object.entries(steps)) await test.step(title, () => take(step));
  } finally {
    await guest.stop();
  }
}

/** Returns once the guest's console is ready. A start in which the emulator itself crashes is made again. */
export async function startGuest(args, emulator = ["qemu-system-x86_64"]) {
  for (let tries = 1;; tries++) {
    try {
      return await startOnce(args, emulator);
    } catch (error) {
      if (tries === 3 || !isEmulatorCrash(error)) throw error;
    }
  }
}

async function startOnce(args, [program, ...own]) {
  const socket = join(scratch(), "monitor");
  const qemu = start(program, [...own, ...words(`${COMMON} -monitor unix:${socket},server,nowait`), ...args]);
  let isOver = false;
  // A script that is sent to a guest which has ended fails with all that QEMU has said, and not with EPIPE.
  qemu.child.stdin.on("error", () => {});
  qemu.done.then(() => isOver = true);
  const answer = async (seconds = 600) => {
    await until(() => isOver || /@@[^@]+@@/.test(qemu.seen.out), () => `the guest: ${qemu.seen.out}`, seconds);
    if (isOver) throw new Error(`the guest has stopped: ${qemu.seen.out}${qemu.seen.err}`);
    const [, reply] = /@@([^@]+)@@/.exec(qemu.seen.out);
    qemu.seen.out = "";
    return reply;
  };
  await answer();
  const guest = {
    async run(script, seconds) {
      qemu.child.stdin.write(`${Buffer.from(script).toString("base64")}\n`);
      const [status, out, err] = (await answer(seconds)).split(" ");
      return {
        status: Number(status),
        out: Buffer.from(out, "base64").toString(),
        err: Buffer.from(err, "base64").toString(),
      };
    },
    sh: async (script, seconds) => succeeded(await guest.run(script, seconds)),
    json: async (args) => JSON.parse(await guest.sh(`drvkit --json ${args}`)),
    shows: (script, pattern) =>
      until(async () => pattern.test((await guest.run(script)).out), `${pattern} from ${script}`),
    async monitor(command) {
      using connection = await Deno.connect({ transport: "unix", path: socket });
      await connection.write(new TextEncoder().encode(`${command}\n`));
      const buffer = new Uint8Array(65536);
      for (let text = ""; text.split("(qemu)").length < 3;) {
        text += new TextDecoder().decode(buffer.subarray(0, await connection.read(buffer)));
      }
    },
    /** Sends a script after which the guest ends by itself. */
    async end(script) {
      qemu.child.stdin.write(`${Buffer.from(script).toString("base64")}\n`);
      await until(() => isOver, () => `the end of the guest: ${qemu.seen.out}`, 300);
    },
    console: () => qemu.seen.out,
    async stop(signal = "SIGTERM") {
      if (!isOver) Deno.kill(qemu.child.pid, signal);
      await qemu.done;
    },
  };
  return guest;
}
