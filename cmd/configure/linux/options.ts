// The options that `configure` has for Linux.
import { CONFIRM_WITHIN } from "../../cli/global_options.ts";
import { option } from "../../cli/spec.ts";

export const NO_DRIVER_TABLES =
  "Linux has no link kit to add a driver to or remove one from; ndcfg idinstall binds a " +
  "driver to a card, ndcfg idremove unbinds it, and --root names an OpenServer system";

/** On Linux, the options of a change. */
export const CHANGE_OPTIONS = [
  option("--temporary", "set the values, and do not save them"),
  option("--at-boot", "save the values, and do not set them"),
  option("--unset KEY...", "remove each key's line from drvkit's file, or from stune"),
  option("--load FILE", "take the settings from a sysctl.d or stune file; - is the standard input"),
  CONFIRM_WITHIN,
];

export const LINUX_OPTIONS = [
  option("--why KEY", "show the value, and each line that sets it at boot"),
  ...CHANGE_OPTIONS,
];
