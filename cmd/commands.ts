// Every command of drvkit.
import { CONFIRM_WITHIN, LINK_WAIT } from "./cli/global_options.ts";
import { type CommandSpec, option } from "./cli/spec.ts";
import { CONFIGURE } from "./configure/spec.ts";
import { DEVCFG } from "./devcfg/spec.ts";
import { IDCHECK, IDINSTALL, IDTUNE } from "./id_tools/spec.ts";
import { NDCFG } from "./ndcfg/spec.ts";

export const COMMANDS: readonly CommandSpec[] = [
  CONFIGURE,
  NDCFG,
  DEVCFG,
  IDCHECK,
  IDTUNE,
  IDINSTALL,
  {
    name: "majorsinuse",
    summary: "list the major numbers that mdevice holds",
    options: [],
    classic: true,
    load: async () => (await import("./id_tools/in_use.ts")).majorsInUse,
  },
  {
    name: "vectorsinuse",
    summary: "list the interrupt vectors that enabled drivers hold",
    options: [],
    classic: true,
    load: async () => (await import("./id_tools/in_use.ts")).vectorsInUse,
  },
  {
    name: "init",
    summary: "make an empty system tree, or a sample one to try things on",
    operands: "DIR",
    options: [option("--sample", "fill it with drivers, tunables, network driver packages and hardware")],
    changes: true,
    load: async () => (await import("./init.ts")).init,
  },
  {
    name: "import",
    summary: "record a tree's hardware from the output of lspci, a resmgr listing or a JSON description",
    operands: "FILE",
    options: [],
    changes: true,
    load: async () => (await import("./import.ts")).importHardware,
  },
  {
    name: "check",
    summary: "audit a tree: conflicts, leftovers, missing parts, and which cards have a driver",
    options: [option("--fix", "make the repairs that have only one right answer")],
    changes: true,
    load: async () => (await import("./check.ts")).check,
  },
  {
    name: "map",
    summary: "show who holds each vector, address range, DMA channel and major",
    options: [option("--svg FILE", "write the map to FILE as a picture")],
    load: async () => (await import("./map/map.ts")).map,
  },
  {
    name: "lint",
    summary: "check driver source and packages against the rules of their manuals",
    operands: "[PATH...]",
    usage: ["[--dialect NAME] [--sarif] PATH...", "--explain RULE"],
    options: [
      option("--dialect NAME", "ddi7, ddi8, oddi, solaris or udi; by default detected for each file"),
      option("--sarif", "print the findings as SARIF, for a CI system"),
      option("--explain RULE", "give the reason for a rule, and a right example"),
    ],
    load: async () => (await import("./lint/lint.ts")).lint,
  },
  {
    name: "stamp",
    summary: "put a version text into an ELF file",
    operands: "FILE TEXT",
    options: [],
    changes: true,
    load: async () => (await import("./stamp.ts")).stamp,
  },
  {
    name: "getstamp",
    summary: "print the version text of an ELF file",
    operands: "FILE",
    options: [],
    load: async () => (await import("./stamp.ts")).getStamp,
  },
  {
    name: "history",
    summary: "list the changes made so far, or show one",
    operands: "[NUMBER]",
    options: [],
    load: async () => (await import("./history.ts")).history,
  },
  {
    name: "undo",
    summary: "take back the newest change that has not been undone",
    options: [option("--force", "go back even if something has been changed since"), CONFIRM_WITHIN],
    changes: true,
    load: async () => (await import("./history.ts")).undo,
  },
  {
    name: "apply",
    summary: "set this host's saved bindings and devcfg configurations again, as after a boot",
    options: [LINK_WAIT, CONFIRM_WITHIN],
    changes: true,
    load: async () => (await import("./apply.ts")).apply,
  },
  {
    name: "completions",
    summary: "print the completion script for bash, zsh or fish",
    operands: "SHELL [WORD...]",
    usage: ["SHELL", "values -- WORD..."],
    options: [],
    load: async () => (await import("./completions/completions.ts")).completions,
  },
  {
    name: "man",
    summary: "print a manual page, for man -l - to show",
    operands: "[COMMAND]",
    options: [],
    load: async () => (await import("./man.ts")).man,
  },
  {
    name: "link",
    summary: "make links to this executable, named after the classic commands",
    operands: "DIR",
    options: [],
    changes: true,
    load: async () => (await import("./link.ts")).link,
  },
];
