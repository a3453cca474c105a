// UnixWare 7, whose boot program OpenServer 6 shares. This rests on manuals alone.
import { ANY_PANIC, FIRMWARE_FAILURES, fsckPrompts, LOGIN_PROMPTS, WRONG_PASSWORD } from "./common.ts";
import type { Dialogue } from "./dialogue.ts";

export const UNIXWARE: Dialogue = {
  name: "UnixWare",
  machine: { program: "qemu-system-i386", type: "pc", cpu: "pentium3", memory: 512 },
  boot: { maintenance: "initstate=s", last: "boot" },
  prompts: [
    { prompt: "Starting UnixWare", answer: "<interrupt>" },
    { prompt: "[boot]$", answer: "<boot>" },
    { prompt: "Do you want to save it ?", answer: "n" },
    { prompt: "kernel will be rebuilt now", answer: "<wait>", mayRestart: true },
    ...fsckPrompts("y"),
    ...LOGIN_PROMPTS,
  ],
  failures: [
    ...FIRMWARE_FAILURES,
    {
      screen: "PANIC * vfs_mountroot",
      cause: "the kernel has no driver for the root disk's adapter",
      advice: "the system needs the driver of a controller that QEMU has, such as ide or c8xx",
      lacksDisk: true,
    },
    { ...ANY_PANIC, screen: "^PANIC" },
    WRONG_PASSWORD,
  ],
  textKeys: [["alt", "sysrq"], ["h"], ["ctrl", "alt", "esc"]],
  floppies: ["/dev/rdsk/f%3ht", "/dev/rdsk/f%t"],
  mount: "mount -r $directory",
  relink: { command: "/etc/conf/bin/idbuild -B" },
  halt: { command: "cd /; shutdown -y -g0 -i0", done: ["Press any key to reboot"] },
};
