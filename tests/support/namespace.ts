// A network namespace of the test's own, with real tap and veth devices in it.
// deno-lint-ignore-file explicit-module-boundary-types
import { exec, EXECUTABLE, scratch, start, succeeded, tool, words } from "./drvkit.ts";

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

/** A devcfg file from an object whose keys list devices and whose values list settings. */
export function configuration(blocks) {
  return Object.entries(blocks).map(([devices, settings]) =>
    `${devices.split(" ").map((name) => `DEVICE: ${name}\n`).join("")}{\n\t${settings.replaceAll(" ", "\n\t")}\n}\n`
  ).join("");
}
