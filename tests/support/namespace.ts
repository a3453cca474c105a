// A network namespace of the test's own, with real tap and veth devices in it.
// deno-lint-ignore-file explicit-module-boundary-types
import { exec, EXECUTABLE, scratch, start, succeeded, tool, until, words } from "./drvkit.ts";

export function namespace(taps = 1) {
  const name = `drvkit-test-${crypto.randomUUID().slice(0, 8)}`;
  const env = { DRVKIT_STATE_DIR: scratch() };
  const inside = (args) => ["netns", "exec", name, ...args];
  tool("ip", ["netns", "add", name]);
  const space = {
    env,
    /** The whole command line of drvkit in here, for another program to run. */
    argv: (args) => ["env", `DRVKIT_STATE_DIR=${env.DRVKIT_STATE_DIR}`, "ip", ...inside([EXECUTABLE, ...words(args)])],
    exec: (args, options = {}) => exec("ip", inside(words(args)), { env, ...options }),
    sh: (script) => succeeded(space.exec(["sh", "-ec", script])),
    run: (args, options = {}) => space.exec([EXECUTABLE, ...words(args)], options),
    start: (args) => start("ip", inside([EXECUTABLE, ...words(args)]), { env }),
    /** All that ethtool knows of an interface's link, coalescing and features. */
    witness: (device) => space.sh(`ethtool ${device}; ethtool -c ${device}; ethtool -k ${device}`),
    [Symbol.dispose]: () => void exec("ip", ["netns", "delete", name]),
  };
  tool("ip", ["-n", name, "-batch", "-"], {
    input: Array.from({ length: taps }, (_, index) => `tuntap add mode tap tap${index}\n`).join(""),
  });
  return space;
}

const PRIVATE = "/run /etc/sysctl.d /usr/lib/sysctl.d /usr/local/lib /etc/modprobe.d /usr/lib/modprobe.d";

/** A network namespace with a tap0, and a mount namespace in which what is saved for a boot is private and empty. */
export async function privateHost() {
  const env = { DRVKIT_STATE_DIR: scratch() };
  const setUp =
    `for d in ${PRIVATE}; do ! test -d $d || mount -t tmpfs -o mode=755 none $d; done; mount -t sysfs none /sys
    ip tuntap add mode tap tap0; echo ready; read end`;
  const holder = start("unshare", ["-nm", "sh", "-ec", setUp]);
  await until(() => holder.seen.out.includes("ready"), () => `the namespaces: ${holder.seen.err}`);
  const inside = (args) => ["-t", String(holder.child.pid), "-n", "-m", ...args];
  const host = {
    env,
    exec: (args, options = {}) => exec("nsenter", inside(words(args)), { env, ...options }),
    sh: (script, options) => succeeded(host.exec(["sh", "-ec", script], options)),
    run: (args, options) => host.exec([EXECUTABLE, ...words(args)], options),
    ok: (args, options) => succeeded(host.run(args, options)),
    json: (args, options) => JSON.parse(host.run(["--json", ...words(args)], options).out),
    pid: holder.child.pid,
    spawn: (argv) => start("nsenter", inside(argv), { env }),
    start: (args) => host.spawn([EXECUTABLE, ...words(args)]),
    write: (path, input) => host.sh(`mkdir -p "$(dirname ${path})"; cat >${path}`, { input }),
    async [Symbol.asyncDispose]() {
      holder.child.stdin.end();
      await holder.done;
    },
  };
  return host;
}

/** A devcfg file from an object whose keys list devices and whose values list settings. */
export function configuration(blocks) {
  return Object.entries(blocks).map(([devices, settings]) =>
    `${devices.split(" ").map((name) => `DEVICE: ${name}\n`).join("")}{\n\t${settings.replaceAll(" ", "\n\t")}\n}\n`
  ).join("");
}
