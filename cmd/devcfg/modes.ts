// Which mode a command line of devcfg asks for. As in the manual, the last word on a matter wins.
import { diagnose, type Diagnostic } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { type Arguments, given } from "../cli/spec.ts";

const MODES = ["-s", "-a", "-c", "-g", "--diff", "--list", "--confirm", "--unset", "--why", "--from"] as const;
export type Mode = typeof MODES[number];

const TAKE_A_FILE: readonly Mode[] = ["-s", "-c", "--diff", "--why"];

/** The options that go only with certain modes. */
const COMPANIONS: Readonly<Record<string, readonly Mode[]>> = {
  "--live": ["-g"],
  "--confirm-within": ["-s", "-a"],
  "--temporary": ["-s", "-a"],
  "--offline": ["-c"],
};

export function modeOf(args: Arguments): Mode {
  const last = args.options.flatMap(({ flag }) => MODES.find((mode) => mode === flag) ?? []).at(-1);
  return last ?? (given(args, "--live") ? "-g" : "-s");
}

export function requireFittingOptions(args: Arguments): void {
  for (const [flag, modes] of Object.entries(COMPANIONS)) {
    if (given(args, flag) && !modes.includes(modeOf(args))) {
      throw new UsageError(`${flag} goes with ${modes.join(" or ")}`);
    }
  }
  if (given(args, "--brief") && !given(args, "--live")) throw new UsageError("--brief goes with -g --live");
}

/** A warning for each part of the command line that has no effect. */
export function ignoredOptions(args: Arguments): Diagnostic[] {
  const mode = modeOf(args);
  const effect = mode === "-s" || mode === "-a" ? ", which makes a change; --dry-run only shows one" : "";
  const messages = MODES.filter((other) => other !== mode && given(args, other))
    .map((other) => `${other} is ignored: of several modes only the last counts, and that is ${mode}${effect}`);
  for (const flag of ["-f", "-d", "-a"]) {
    const uses = args.options.filter((option) => option.flag === flag).map(({ values }) => [flag, ...values].join(" "));
    const isMoot = flag === "-f" && !TAKE_A_FILE.includes(mode);
    const reason = isMoot ? `${mode} reads no file` : `only the last ${flag} counts`;
    const ignored = new Set(uses.filter((use) => isMoot || use !== uses.at(-1)));
    messages.push(...[...ignored].map((use) => `${use} is ignored: ${reason}`));
  }
  return messages.map((message) => diagnose("warning", message));
}
