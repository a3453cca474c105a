// Completion scripts, made from the command tables.
import { DIALECTS } from "../lib/lint/rule.ts";
import { UsageError } from "../lib/text/errors.ts";
import { shellWord } from "../lib/text/quote.ts";
import type { Context, Report } from "./cli/context.ts";
import { GLOBAL_OPTIONS } from "./cli/global_options.ts";
import type { Arguments, CommandSpec } from "./cli/spec.ts";
import { COMMANDS } from "./commands.ts";
import { commandNames } from "./ndcfg/commands.ts";

const NDCFG_NAMES = await commandNames();
const NAMES = COMMANDS.map(({ name }) => name);

/** The words that a command takes besides options and file names. */
function wordsOf({ name }: CommandSpec): readonly string[] {
  return { ndcfg: NDCFG_NAMES, completions: Object.keys(SCRIPTS), man: NAMES, lint: DIALECTS }[name] ?? [];
}

/** The part that bash and zsh share: it sets `flags` and `names` for the first command among the words in `typed`. */
function selection(typed: string): string[] {
  const flagsOf = (spec?: CommandSpec): string =>
    [...spec?.options ?? [], ...GLOBAL_OPTIONS].map(({ flag }) => flag).join(" ");
  return [
    `  local word flags='${flagsOf()}' names='${NAMES.join(" ")}'`,
    `  for word in ${typed}; do`,
    "    case $word in",
    ...COMMANDS.map((spec) =>
      `      ${spec.name}) flags='${flagsOf(spec)}' names='${wordsOf(spec).join(" ")}'; break ;;`
    ),
    "    esac",
    "  done",
  ];
}

/** A link named configure is left out, since that name is far more often a build script's. */
const LINKS = COMMANDS.filter(({ classic, name }) => classic && name !== "configure").map(({ name }) => name).join(" ");

const SCRIPTS: Readonly<Record<string, () => string[]>> = {
  bash: () => [
    "_drvkit() {",
    ...selection('"${COMP_WORDS[0]##*/}" "${COMP_WORDS[@]:1:COMP_CWORD-1}"'),
    "  word=${COMP_WORDS[COMP_CWORD]}",
    "  [[ ${COMP_WORDS[COMP_CWORD-1]} == --root ]] && return",
    "  [[ $word == -* ]] && names=$flags",
    '  mapfile -t COMPREPLY < <(compgen -W "$names" -- "$word")',
    "}",
    `complete -o default -F _drvkit drvkit ${LINKS}`,
  ],
  zsh: () => [
    `#compdef drvkit ${LINKS}`,
    "_drvkit() {",
    ...selection("${words[1]:t} ${words[2,CURRENT-1]}"),
    "  [[ $PREFIX == -* ]] && names=$flags",
    "  [[ ${words[CURRENT-1]} != --root ]] && compadd -- ${=names} || _files",
    "}",
    `if [[ $funcstack[1] == _drvkit ]]; then _drvkit "$@"; else compdef _drvkit drvkit ${LINKS}; fi`,
  ],
  fish() {
    const optionLine = (condition: string) => ({ flag, operands, summary }: CommandSpec["options"][number]): string => {
      const spelling = flag.startsWith("--")
        ? `-l ${flag.slice(2)}`
        : `${flag.length === 2 ? "-s" : "-o"} ${flag.slice(1)}`;
      return `complete -c drvkit${condition} ${spelling}${operands && !operands.startsWith("[") ? " -r" : ""} -d ${
        shellWord(summary)
      }`;
    };
    return [
      ...GLOBAL_OPTIONS.map(optionLine("")),
      ...COMMANDS.flatMap((spec) => {
        const within = ` -n '__fish_seen_subcommand_from ${spec.name}'`;
        return [
          `complete -c drvkit -f -n 'not __fish_seen_subcommand_from ${NAMES.join(" ")}' -a ${spec.name} -d ${
            shellWord(spec.summary)
          }`,
          ...spec.options.map(optionLine(within)),
          ...wordsOf(spec).length > 0 ? [`complete -c drvkit${within} -a '${wordsOf(spec).join(" ")}'`] : [],
        ];
      }),
      ...LINKS.split(" ").map((name) => `complete -c ${name} -w 'drvkit ${name}'`),
    ];
  },
};

export function completions(_: Context, { operands: [shell = ""] }: Arguments): Report {
  const lines = Object.hasOwn(SCRIPTS, shell) ? SCRIPTS[shell]?.() : undefined;
  if (!lines) throw new UsageError(`there are completions for ${Object.keys(SCRIPTS).join(", ")}`);
  return { data: { script: lines.join("\n") }, lines };
}
