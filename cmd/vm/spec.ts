// The command line of `drvkit vm`.
import { type CommandSpec, option } from "../cli/spec.ts";

export const VM: CommandSpec = {
  name: "vm",
  summary: "start an old system's disk in QEMU, to try it, get files out, or install a change",
  audiences: ["old"],
  operands: "JOB DISK [WORD...]",
  usage: [
    "try DISK...",
    "run DISK... -- COMMAND",
    "get DISK... OUT [PATH...]",
    "install --root ROOT DISK... NEW",
    "console DISK...",
  ],
  options: [
    option("--to TARGET", "start on the devices of this hypervisor or VM, named as for move"),
    option("--disk KIND", "start only on ide, on scsi, or on the controller of that name"),
    option("--boot WORDS", "the boot string, or words to add to the usual one"),
    option("--driver IMAGE", "a boot-time driver floppy, for link="),
    option("--floppy IMAGE", "start from this rescue floppy; give it again for a second one"),
    option("--password-file FILE", "read the root password from the first line of FILE"),
    option("--maintenance", "with try, aim for maintenance mode and not for a login"),
    option("--answer PATTERN=TEXT", "type TEXT at a prompt that has PATTERN in it"),
    option("--dialogue NAME", "openserver, sco-unix, xenix, unixware, or a file with a table"),
    option("--timeout SECONDS", "stop after so long without progress; 180 by default"),
    option("--log FILE", "keep all that the screen has shown"),
    option("--geometry C,H,S", "of the first disk, in place of what its partition table shows"),
    option("--cpu MODEL", "the processor, by QEMU's name"),
    option("--memory MB", "how much memory the machine has"),
    option("--kvm", "run on KVM, which is faster, and which some old kernels do not bear"),
    option("--force", "with install, write NEW even if QEMU lacks the new controller to try it on"),
  ],
  changes: true,
  // The -- is doubled, so that the parser leaves one to show where a command starts.
  shield: (words) => words.flatMap((word, index) => index === words.indexOf("--") ? [word, word] : [word]),
  load: async () => (await import("./vm.ts")).vm,
};
