// The command line of devcfg(1M).
import { CONFIRM_WITHIN, LINK_WAIT } from "../cli/global_options.ts";
import { type CommandSpec, option } from "../cli/spec.ts";

export const DEVCFG: CommandSpec = {
  name: "devcfg",
  summary: "set the parameters of a driver, or of a whole host, from a file, all or nothing",
  audiences: ["old", "host"],
  classic: true,
  changes: true,
  operands: "[LABEL=VALUE...]",
  usage: [
    "[-v] [-d PATH] [-s] -f FILE [--temporary] [--confirm-within SECONDS]",
    "[-v] [-d PATH] -c [--offline] -f FILE",
    "[-d PATH] -g [--live [--brief]]",
    "[-d PATH] -a DEVICE LABEL=VALUE... [--temporary] [--confirm-within SECONDS]",
    "[-d PATH] --unset DEVICE LABEL...",
    "--why DEVICE LABEL [-f FILE]",
    "--from PATH...",
    "[-d PATH] --diff [-f FILE]",
    "--list [-d PATH] | --confirm",
  ],
  options: [
    option("-s", "set the configuration in FILE, and save it (the default)"),
    option("-c", "check FILE, and change nothing"),
    option("-g", "print the saved configuration"),
    option("-a DEVICE LABEL=VALUE", "add one setting to the saved configuration, and set it"),
    option(
      "-d PATH",
      "the driver, such as /hw/net/if_tg; without it, FILE names its own",
    ),
    option("-f FILE", "the configuration file, or a directory of *.conf; - is the standard input"),
    option("-v", "show what is read from the file"),
    option("--diff", "show how the hardware differs from FILE or the saved configuration; exit 1 if it does"),
    option("--live", "with -g, print the hardware's present settings"),
    option("--brief", "with --live, print the whole host, but not what is at its default"),
    option("--offline", "with -c, check only what needs neither the hardware nor root"),
    option("--temporary", "set the values, and do not save them"),
    option("--unset DEVICE LABEL", "take a label out of the saved configuration"),
    option("--why DEVICE LABEL", "name the line that decides a value"),
    option("--from PATH", "print the devcfg file for a tuned profile, a .link file, a script or the like"),
    option("--in-place", "with -a, -s or -g on an IRIX root, work on the driver's file in etc/config"),
    option("--list", "list drivers, devices and labels"),
    LINK_WAIT,
    CONFIRM_WITHIN,
    option("--confirm", "confirm a change that is waiting, from another login"),
  ],
  load: async () => (await import("./devcfg.ts")).devcfg,
};
