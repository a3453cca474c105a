// OpenServer 5 and SCO UNIX 3.2v4. This rests on manuals and on users' accounts; neither system has been run.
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
import type { Dialogue, Failure } from "./dialogue.ts";

const LOAD_DRIVER = "load the adapter's driver from its boot-time floppy, with --driver";

const DISK_FAILURES: readonly Failure[] = [
  {
    screen: 'Ignoring "hd=Sdsk"',
    cause: "the kernel has no driver for SCSI disks, Sdsk",
    advice: "start on IDE; drvkit move and drvkit vm install then link Sdsk in",
    mayPass: true,
    lacksDisk: true,
  },
  {
    screen: "no root disk controller",
    cause: "no driver has found the disk: its driver is absent or too old, or the new kernel was not installed",
    advice: LOAD_DRIVER,
    lacksDisk: true,
  },
  {
    screen: "srmountfun * Error 19",
    cause: "the kernel lacks the driver of the root disk",
    advice: LOAD_DRIVER,
    lacksDisk: true,
  },
  {
    screen: "srmountfun * Error 22",
    cause: "the root file system's superblock cannot be read: it is damaged, or the disk's geometry has changed",
    advice: "give the old disk's geometry with --geometry, or start with --floppy and run fsck",
  },
  {
    screen: "srmountfun * Error 6",
    cause: "there is no disk, partition or division where the kernel looks for its root",
    advice: "compare Sdsk= and root= in the boot string with mscsi; --boot gives other words",
    lacksDisk: true,
  },
  ...["hd_config$", "iinit$"].map((screen) => ({
    screen,
    cause: "the kernel hangs while it looks for its root disk",
    advice: LOAD_DRIVER,
    mayPass: true,
    lacksDisk: true,
  })),
];

function trap(type: string, cause: string, advice: string): Failure {
  return { screen: `k_trap * type 0x0000000${type}`, cause, advice };
}

const TRAPS: readonly Failure[] = [
  trap("6", "the processor is too new or too fast for SCO UNIX 3.2v4", "try --cpu 486, without --kvm"),
  trap("0", "the processor is too fast for a delay loop of SCO UNIX 3.2v4.2", "try --cpu 486, without --kvm"),
  trap("F", "OpenServer 5.0.0 and 5.0.2 fail so on a Pentium Pro or later", "try --cpu pentium"),
  trap("E", "the kernel has had a page fault, most likely in a driver", "try --boot disable=NAME, or --boot unix.old"),
];

const MAY_PASS: readonly Failure[] = [
  ...["Cannot install intr vecno", "Vector * is private"].map((screen) => ({
    screen,
    cause: "two cards are on one interrupt, and a driver will not share it",
    advice: "switch one of the two drivers off with --boot disable=NAME",
  })),
  {
    screen: "No user licenses were found",
    cause: "up to release 5.0.5, a licence that was entered after the year 2000 counts as expired",
    advice: "set the clock to 1999, and enter the licence again",
  },
  {
    screen: "The security databases are corrupt",
    cause: "the security databases are damaged",
    advice: "root can still log in on the first screen, with drvkit vm console",
  },
  {
    screen: "respawning too rapidly",
    cause: "inittab names devices that this kernel lacks",
    advice: "this does no harm; switch those lines off",
  },
  {
    screen: "^F *init$",
    cause: "the kernel hangs in the driver whose name stands before init",
    advice: "switch that driver off with --boot disable=NAME",
  },
  {
    screen: "Loading kernel * ..$",
    cause: "the kernel does not finish loading",
    advice: "try less --memory, or --boot unix.safe",
  },
].map((failure) => ({ ...failure, mayPass: true }));

export const OPENSERVER: Dialogue = {
  name: "OpenServer",
  machine: { program: "qemu-system-i386", type: "pc", cpu: "pentium3", memory: 1024 },
  boot: { usual: "defbootstr" },
  prompts: [
    { prompt: "^Boot :$", answer: "<boot>" },
    { prompt: "Please insert the * volume", answer: "<driver>" },
    { prompt: "insert * root * floppy", answer: "<floppy>" },
    { prompt: "Do you want to save it?", answer: "n" },
    { prompt: "Do you want to delete it?", answer: "n", after: "dump" },
    { prompt: "OK to check the root filesystem", answer: "y", mayRestart: true },
    ...fsckPrompts("y!"),
    { prompt: "this kernel to boot by default", answer: "y" },
    { prompt: "kernel environment rebuilt", answer: "y" },
    ...CLOCK_PROMPTS,
    ...LOGIN_PROMPTS,
  ],
  failures: [
    ...FIRMWARE_FAILURES,
    ...BOOT_FAILURES,
    { screen: "unix not found", cause: "there is no such kernel", advice: "try --boot unix.old" },
    ...DISK_FAILURES,
    ...TRAPS,
    ANY_PANIC,
    WRONG_PASSWORD,
    FULL_ROOT,
    ...MAY_PASS,
  ],
  textKeys: [["ctrl", "alt", "f1"]],
  floppies: SCO_FLOPPIES,
  mount: SCO_MOUNT,
  relink: { command: "cd /etc/conf/cf.d && ./link_unix", done: "kernel has been rebuilt" },
  halt: SCO_HALT,
};

/** Release 3.2v4 panics on a Pentium. */
export const SCO_UNIX: Dialogue = {
  ...OPENSERVER,
  name: "SCO UNIX",
  machine: { ...OPENSERVER.machine, cpu: "486", memory: 64 },
};
