// XENIX 386 2.3. The machine, the boot prompt, the shell and the floppy were seen on 2.3.4; the rest is from manuals.
import {
  ANY_PANIC,
  BOOT_FAILURES,
  CLOCK_PROMPTS,
  FIRMWARE_FAILURES,
  fsckPrompts,
  FULL_ROOT,
  LOGIN_PROMPTS,
  SCO_FLOPPIES,
  SCO_HALT,
  SCO_MOUNT,
  WRONG_PASSWORD,
} from "./common.ts";
import type { Dialogue } from "./dialogue.ts";

export const XENIX: Dialogue = {
  name: "XENIX",
  machine: { program: "qemu-system-i386", type: "isapc", cpu: "486", memory: 16 },
  boot: { usual: "xenix" },
  prompts: [
    { prompt: "^Boot :$", answer: "<boot>" },
    { prompt: "insert * filesystem * press", answer: "<floppy>" },
    { prompt: "Proceed with cleaning", answer: "y", mayRestart: true },
    ...fsckPrompts("y"),
    ...CLOCK_PROMPTS,
    ...LOGIN_PROMPTS,
  ],
  failures: [
    ...FIRMWARE_FAILURES,
    ...BOOT_FAILURES,
    { screen: "xenix not found", cause: "there is no such kernel", advice: "try --boot xenix.old" },
    {
      screen: "panic: iinit",
      cause: "the kernel cannot mount its root",
      advice: "give the old disk's geometry with --geometry; of XENIX's disk controllers, QEMU has only IDE",
    },
    ANY_PANIC,
    WRONG_PASSWORD,
    FULL_ROOT,
  ],
  textKeys: [],
  floppies: SCO_FLOPPIES,
  mount: SCO_MOUNT,
  relink: { command: "cd /usr/sys/conf && ./link_xenix && ./hdinstall" },
  halt: SCO_HALT,
};
