// Tests that need something besides Deno. Without it they are skipped, with the reason; under CI=true they fail.
// deno-lint-ignore-file explicit-module-boundary-types
import { existsSync } from "node:fs";
import { join } from "node:path";
import { exec } from "./drvkit.ts";

export const CORPUS = Deno.env.get("DRVKIT_CORPUS") ?? "";
export const LAB = Deno.env.get("DRVKIT_LAB") ??
  join(Deno.env.get("XDG_CACHE_HOME") ?? join(Deno.env.get("HOME") ?? "", ".cache"), "drvkit-lab");

const RIGS = {
  corpus: () => !existsSync(join(CORPUS || "/nowhere", "pci-dumps")) && "DRVKIT_CORPUS does not name the corpus",
  root: () => Deno.uid() !== 0 && "it needs root",
  namespace: () =>
    (exec("sh", ["-c", "unshare -n ip tuntap add mode tap probe0"]).status !== 0) &&
    "it needs root, iproute2 and tap devices",
  mounts: () => exec("sh", ["-c", "unshare -m true"]).status !== 0 && "it needs a mount namespace",
  host: () => RIGS.namespace() || RIGS.mounts() || (!existsSync("/etc/sysctl.d") && "there is no /etc/sysctl.d"),
  pci: () => exec("sh", ["-c", "ls /sys/bus/pci/devices | grep -q ."]).status !== 0 && "this host has no PCI bus",
  lab: () => !existsSync(join(LAB, "ready")) && "scripts/install_test_tools.sh has not prepared the lab",
  debian: () => !existsSync(join(LAB, "debian/ready")) && "scripts/make_debian_guest.sh has not made the guest's disk",
};

const known = new Map();

function missing(need) {
  if (!known.has(need)) {
    known.set(
      need,
      RIGS[need] ? RIGS[need]() : exec("sh", ["-c", `command -v ${need}`]).status !== 0 && `${need} is not installed`,
    );
  }
  return known.get(need);
}

/** `needs` names rigs and programs, with blanks between them. */
export function testWith(needs, name, fn) {
  const reason = needs.split(" ").map(missing).find(Boolean);
  if (!reason) return Deno.test(name, fn);
  if (Deno.env.get("CI") !== "true") return Deno.test.ignore(`${name} (skipped: ${reason})`, fn);
  Deno.test(name, () => {
    throw new Error(`cannot run under CI: ${reason}`);
  });
}
