// The command line of configure(ADM).
import { type CommandSpec, option } from "../cli/spec.ts";
import { LINUX_OPTIONS } from "./linux/options.ts";

const FOR_BOTH = [
  option("-x", "list every tunable with its value"),
  option("-y NAME", "print the value of a tunable"),
  option("--force", "go ahead where a refusal says that --force would"),
];

const FOR_LINK_KIT = [
  option("-a [ROUTINE...]", "add a driver, or add routines and characteristics to one"),
  option("-d [ROUTINE...]", "delete routines and characteristics; with none named, the whole driver"),
  option("-b", "the driver has a block interface"),
  option("-c", "the driver has a character interface"),
  option("-m MAJOR", "the driver's major number"),
  option("-f MDEVICE [MTUNE]", "use these files in place of mdevice and mtune"),
  option("-g DEVICE [HANDLER]", "add a graphics input device or, without HANDLER, remove it"),
  option("-h NAME", "the driver's name, where it is not the routine prefix"),
  option("-i", "characteristic: a tty"),
  option("-j PREFIX [NEXTMAJOR]", "print a driver's major or, for NEXTMAJOR, the smallest unused one"),
  option("-l IPL", "interrupt priority level"),
  option("-o", "allow values outside their range, with a warning"),
  option("-p", "characteristic: a SCSI peripheral"),
  option("-q", "characteristic: a SCSI host adapter"),
  option("-r", "write the data files even if nothing changes"),
  option("-s", "a STREAMS module or, with -c and -m, a STREAMS driver"),
  option("-t", "exit 1 if what -m, -b, -c, -h and -v describe is configured, and 0 if not"),
  option("-v VECTOR...", "the driver's interrupt vectors"),
  option("-w", "allow values outside their range, silently"),
  option("-A START END", "print who holds ports in this hexadecimal range"),
  option("-C CHANNEL", "DMA channel"),
  option("-D", "characteristic: may share its DMA channel"),
  option("-G", "characteristic: takes no interrupt although sdevice names one"),
  option("-H", "characteristic: drives hardware (new drivers have it)"),
  option("-I START END", "I/O ports, in hexadecimal"),
  option("-J START END", "controller memory, in hexadecimal"),
  option("-M MAX MIN", "bounds of the unit field"),
  option("-O", "characteristic: its ports may overlap another driver's"),
  option("-P", "characteristic: the build ignores its pack.d directory"),
  option("-Q", "characteristic: has a device.dat file"),
  option("-R", "characteristic: needed in every kernel (new drivers have it)"),
  option("-S", "characteristic: has only one sdevice row"),
  option("-T SCHEME", "interrupt scheme, 0 to 5"),
  option("-U UNIT", "the unit field, usually the number of subdevices"),
  option("-V VECTOR", "print who holds this vector"),
  option("-X OFFSET", "add or delete extended minors at this multiple of 256"),
  option("-Y", "switch the driver on with -a, or off with -d"),
  option("-Z", "with -a, a further mdevice row of one name; with -d, delete only the mdevice row"),
  option("--config-h", "print the config.h that space.c files include"),
];

export const CONFIGURE: CommandSpec = {
  name: "configure",
  summary: "edit the drivers and tunables of an OpenServer link kit, or the tunables of Linux",
  audiences: ["old", "host"],
  classic: true,
  changes: true,
  operands: "[NAME=VALUE...]",
  usage: [
    "[-f MDEVICE [MTUNE]]",
    "[-o | -w] [--load FILE] [--unset NAME...] [NAME=VALUE...]",
    "-a [ROUTINE...] | -d [ROUTINE...] [options] [NAME=VALUE...]",
    "-y NAME | -x | -j PREFIX | -j NEXTMAJOR | -t [options] | -A START END | -V VECTOR | --config-h",
    "[--temporary | --at-boot] [--load FILE] [--unset KEY...] [KEY=VALUE...]",
    "-y KEY | --why KEY | -x [SUBTREE...]",
  ],
  options: [
    ...FOR_BOTH,
    ...FOR_LINK_KIT.map((option) => ({ ...option, system: "an OpenServer link kit" })),
    ...LINUX_OPTIONS.map((option) =>
      ["--load", "--unset"].includes(option.flag) ? option : { ...option, system: "Linux" }
    ),
  ],
  // Under -t, 1 means "configured".
  failureStatus: (words) => words.some((word) => /^-[bcs]*t[bcs]*$/.test(word)) ? 2 : undefined,
  load: async () => (await import("./configure.ts")).configure,
};
