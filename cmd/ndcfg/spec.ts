// The command line of ndcfg(1M).
import { CONFIRM_WITHIN } from "../cli/global_options.ts";
import { type CommandSpec, option } from "../cli/spec.ts";
import { shieldText } from "./free_text.ts";

export const NDCFG: CommandSpec = {
  name: "ndcfg",
  summary: "match network cards to drivers and install them; list buses; stamp ELF files",
  audiences: ["old", "host"],
  classic: true,
  operands: "[COMMAND...]",
  usage: ["[options] [COMMAND [ARGUMENT...]]", "-f FILE", "help [COMMAND]"],
  options: [
    option("-a", "separate the fields of the output with tabs"),
    option("-b", "after idinstall, idmodify and idremove, regenerate the files that need no linker"),
    option("-d CHARACTER", "the delimiter between the values of resput and resget; a blank by default"),
    option("-e", "stop at the first command that fails"),
    option("-f FILE", "check a bcfg file and its package, and exit 1 if they cannot be used"),
    option("-h", "put a heading above the output"),
    option("-j", "with -l, show the output as well as logging it"),
    option("-l FILE", "append all input and output to FILE"),
    option("-m", "on a terminal, show long output a page at a time"),
    option("-n", "show no prompt"),
    option("-q", "do not load the default catalogue"),
    option("-S", "generate the netcfg query scripts that are missing"),
    option("-t", "TCL mode: print each result as one Tcl list"),
    option("-v", "show the faults of bcfg files as they are loaded"),
    option("-D MASK", "debugging: 1 shows each command, 2 each bcfg file loaded"),
    option("-W SECONDS", "how long to wait for another drvkit's lock; 60 by default"),
    option(
      "--force",
      "go ahead although a board ID does not match, or something is in use or would be lost",
    ),
    option("--move-addresses", "with setfailover and resetfailover, move addresses and routes to or from the bond"),
    CONFIRM_WITHIN,
    option("--script", "with resmgr, print the commands that repeat drvkit's changes on the target"),
  ],
  shield: (words) => shieldText(NDCFG.options, words),
  load: async () => (await import("./ndcfg.ts")).ndcfg,
};
