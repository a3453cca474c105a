// The command lines of the tools that install scripts call beside `configure`.
import { FOR_UNIXWARE, OPENSERVER_COMPONENTS } from "../../lib/packages/components.ts";
import { type CommandSpec, option, type OptionSpec } from "../cli/spec.ts";

function forUnixWare(synopsis: string, summary: string): OptionSpec {
  return { ...option(synopsis, summary), system: "UnixWare" };
}

export const IDCHECK: CommandSpec = {
  name: "idcheck",
  summary: "tell by the exit status whether a driver is installed or a resource is taken",
  audiences: ["old"],
  classic: true,
  usage: ["[-r] [-i DIR] -p NAME | -v VECTOR | -d CHANNEL", "[-r] [-i DIR] -a | -c  -l LOW -u HIGH"],
  options: [
    option("-p NAME", "exit with the sum of 1 (pack.d), 2 (Master), 4 (System), 8 (built in) and 16 (Driver.o)"),
    forUnixWare("-y NAME", "exit 1 if the module is switched on"),
    option("-v VECTOR", "exit with the interrupt scheme of the vector's holder"),
    option("-d CHANNEL", "exit 1 if the DMA channel is in use"),
    option("-a", "exit 1 if the ports from -l to -u are in use, or 3 if their holder allows overlap"),
    option("-c", "exit 1 if the controller memory from -l to -u is in use"),
    option("-l LOW", "the first address, in hexadecimal"),
    option("-u HIGH", "the last address, in hexadecimal"),
    option("-r", "print the holder's name"),
    option("-i DIR", "read mdevice and sdevice from this directory of the root"),
  ],
  unixware: { "-y": "-p NAME tells whether a driver is installed" },
  failureStatus: () => 100,
  load: async () => (await import("./idcheck.ts")).idcheck,
};

export const IDTUNE: CommandSpec = {
  name: "idtune",
  summary: "set a tunable, or its limits, without the range check",
  audiences: ["old"],
  classic: true,
  changes: true,
  operands: "NAME [VALUE]",
  usage: ["[-f | -m] NAME VALUE [-min MIN] [-max MAX]", "-g NAME | -d NAME"],
  options: [
    option("-f", "replace a value in stune without asking"),
    option("-m", "VALUE is a minimum: keep a larger value"),
    option("-min MIN", "rewrite the lower limit in mtune"),
    option("-max MAX", "rewrite the upper limit in mtune"),
    forUnixWare("-g", "print the value, the default, the minimum and the maximum"),
    forUnixWare("-d", "go back to the default"),
    forUnixWare("-c", "accepted; a root has no running kernel to change too"),
  ],
  unixware: {
    "-g": "configure -y NAME prints a value, and with --json also its default and limits",
    "-d": "to go back to the default, set the value that configure --json -y NAME gives as default",
    "-c": "a root has no running kernel, so leave -c out",
  },
  load: async () => (await import("./idtune.ts")).idtune,
};

export const IDINSTALL: CommandSpec = {
  name: "idinstall",
  summary: "add, update, delete or print a driver package",
  audiences: ["old"],
  classic: true,
  changes: true,
  operands: "NAME",
  usage: ["-a | -u [-e] [-k] [-L] [components] NAME", "-d [components] NAME", "-g component NAME"],
  options: [
    option("-a", "add the package in the current directory (the default)"),
    option("-u", "update installed components from the current directory"),
    option("-d", "delete installed components"),
    option("-g", "print one installed component"),
    option("-e", "accepted for the space check, which drvkit does not need: a full disk changes nothing"),
    option("-k", "keep the input files, which are otherwise removed"),
    option("-L", "install symbolic links and not copies; needs -k"),
    option("--force", "go ahead against any rule but a conflict between two boards"),
    ...OPENSERVER_COMPONENTS.map(({ flag, names }) => option(flag, `component: ${names[0]}`)),
    forUnixWare("-P PACKAGE", "accepted; drvkit does not enter the files in the contents database"),
    forUnixWare("-G", "the same as -g"),
    forUnixWare("-T", "component: Mtune, since -M there adds or updates"),
    forUnixWare("-D", "component: Drvmap"),
    forUnixWare("-b", "component: Modstub.o"),
  ],
  unixware: {
    ...Object.fromEntries([..."PfGNCTbDFO"].map((letter) => [`-${letter}`, FOR_UNIXWARE])),
    "-R": "--root names the system to work on",
  },
  load: async () => (await import("./idinstall.ts")).idinstall,
};
