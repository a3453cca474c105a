// The rows that several systems share.
import type { Failure, Prompt } from "./dialogue.ts";

export const FIRMWARE_FAILURES: readonly Failure[] = ["not a bootable disk", "No bootable device"].map((screen) => ({
  screen,
  cause: "the BIOS finds no boot sector",
  advice: "make sure that this is the whole first disk, and not a partition; --floppy starts from a rescue floppy",
  isBeforeKernel: true,
}));

/** Of the boot blocks and the boot program of XENIX and its descendants. */
export const BOOT_FAILURES: readonly Failure[] = [
  {
    screen: "^NO OS$",
    cause: "the partition's boot blocks are lost",
    advice: "start with --floppy, and write /etc/hdboot0 and /etc/hdboot1 back to the partition",
  },
  {
    screen: "^IO ERR$",
    cause: "the first sector cannot read the active partition, most likely because the geometry is wrong",
    advice: "give the old disk's geometry with --geometry",
  },
  { screen: "^BAD TBL$", cause: "the partition table is bad", advice: "drvkit disk shows the table" },
  ...["error loading hd(40)/boot", "Stage 1 boot failure", "boot not found"].map((screen) => ({
    screen,
    cause: "the boot blocks cannot load /boot: either it is gone, or the disk has other heads and sectors than it had",
    advice: "give the old disk's geometry with --geometry, or start with --floppy and copy /boot from there",
  })),
  {
    screen: "bad magic number",
    cause: "the file that is to be started is no kernel",
    advice: "name an older one with --boot, such as unix.old or xenix.old",
  },
].map((failure) => ({ ...failure, isBeforeKernel: true }));

export const WRONG_PASSWORD: Failure = {
  screen: "Login incorrect",
  cause: "the root password is wrong",
  advice:
    "if it is right, the system may have a keyboard map other than the US one; drvkit vm console lets you type it",
};

export const FULL_ROOT: Failure = {
  screen: "No space on dev",
  cause: "the root file system is full",
  advice: "start with --floppy, and make room",
  mayPass: true,
};

export const ANY_PANIC: Failure = {
  screen: "PANIC:",
  cause: "the kernel has panicked",
  advice: "try less --memory, an older --cpu such as 486, or an older kernel with --boot",
};

const FSCK_QUESTIONS = ["ADJUST", "CLEAR", "FIX", "RECONNECT", "REMOVE", "SALVAGE", "SET * TO OKAY"];

/** Its repairs go into the throwaway overlay. */
export function fsckPrompts(answer: string): Prompt[] {
  return FSCK_QUESTIONS.map((word) => ({ prompt: `${word}?$`, answer, after: "Phase 1", mayRestart: true }));
}

/** From the choice of a mode to a shell or a login. */
export const LOGIN_PROMPTS: readonly Prompt[] = [
  { prompt: "system maintenance):", answer: "<mode>" },
  { prompt: "TERM = (*)", answer: "" },
  { prompt: "^#$", answer: "<shell>" },
  { prompt: "#$", answer: "<shell>", after: "Maintenance Mode" },
  { prompt: "#$", answer: "<shell>", after: "password" },
  { prompt: "^Password:$", answer: "<password>" },
  { prompt: "login:$", answer: "<login>" },
];

export const CLOCK_PROMPTS: readonly Prompt[] = [
  { prompt: "Enter new time", answer: "" },
  { prompt: "Enter time (", answer: "" },
  { prompt: "^Try again:$", answer: "", after: "time (" },
];

/** The block device comes last, since some systems have only that. */
export const SCO_FLOPPIES = ["/dev/rfd%135ds18", "/dev/rfd%", "/dev/fd%"];

export const SCO_MOUNT = "mount $device $directory -r || mount -r $device $directory";
export const SCO_HALT = {
  command: "sync; /etc/haltsys",
  done: ["Safe to Power Off", "Any Key to Reboot", "Normal System Shutdown", "POWER DOWN"],
};
