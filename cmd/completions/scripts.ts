// Completion scripts, made from the command tables. For names that depend on the system, they ask drvkit.
import { DIALECTS } from "../../lib/lint/rule.ts";
import { shellWord } from "../../lib/text/quote.ts";
import { GLOBAL_OPTIONS } from "../cli/global_options.ts";
import type { CommandSpec, OptionSpec } from "../cli/spec.ts";
import { commandNames } from "../ndcfg/commands.ts";

const ASK = "drvkit completions values --";

interface Table {
  readonly commands: readonly CommandSpec[];
  readonly names: string;
  readonly links: readonly string[];
  /** The words that a command takes besides options, values and file names. */
  wordsOf(spec: CommandSpec): string;
}

/** The part that bash and zsh share: it sets `flags` and `names` for the first command among the words in `typed`. */
function selection({ commands, names, wordsOf }: Table, typed: string): string[] {
  const flagsOf = (spec?: CommandSpec): string =>
    [...spec?.options ?? [], ...GLOBAL_OPTIONS].map(({ flag }) => flag).join(" ");
  return [
    `  local word flags='${flagsOf()}' names='${names}'`,
    `  for word in ${typed}; do`,
    "    case $word in",
    ...commands.map((spec) => `      ${spec.name}) flags='${flagsOf(spec)}' names='${wordsOf(spec)}'; break ;;`),
    "    esac",
    "  done",
  ];
}

function bash(table: Table): string[] {
  return [
    "_drvkit() {",
    ...selection(table, '"${COMP_WORDS[0]##*/}" "${COMP_WORDS[@]:1:COMP_CWORD-1}"'),
    "  word=${COMP_WORDS[COMP_CWORD]}",
    "  [[ ${COMP_WORDS[COMP_CWORD-1]} == --root ]] && return",
    "  if [[ $word == -* ]]; then names=$flags; else",
    // bash breaks words at = and :, and replaces only the last piece.
    "    local line=${COMP_LINE:0:COMP_POINT} typed",
    '    read -ra typed <<<"$line"',
    '    [[ $line == *" " || -z $line ]] && typed+=("")',
    `    mapfile -t COMPREPLY < <(${ASK} "\${typed[@]}" 2>/dev/null)`,
    "    if ((${#COMPREPLY[@]})); then",
    '      COMPREPLY=("${COMPREPLY[@]#"${typed[-1]%"${typed[-1]##*[=:]}"}"}")',
    "      [[ $COMPREPLY == *= ]] && compopt -o nospace 2>/dev/null",
    "      return 0",
    "    fi",
    "  fi",
    '  mapfile -t COMPREPLY < <(compgen -W "$names" -- "$word")',
    "}",
    `complete -o default -F _drvkit drvkit ${table.links.join(" ")}`,
  ];
}

function zsh(table: Table): string[] {
  const programs = `drvkit ${table.links.join(" ")}`;
  return [
    `#compdef ${programs}`,
    "_drvkit() {",
    ...selection(table, "${words[1]:t} ${words[2,CURRENT-1]}"),
    "  if [[ $PREFIX == -* ]]; then names=$flags; else",
    `    local -a values=(\${(f)"$(${ASK} "\${(@Q)words[1,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})`,
    "    (($#values)) && { compadd -S '' -- ${(M)values:#*=}; compadd -- ${values:#*=}; return 0 }",
    "  fi",
    "  [[ ${words[CURRENT-1]} != --root ]] && compadd -- ${=names} || _files",
    "}",
    `if [[ $funcstack[1] == _drvkit ]]; then _drvkit "$@"; else compdef _drvkit ${programs}; fi`,
  ];
}

function fish({ commands, names, links, wordsOf }: Table): string[] {
  const values = `-a '(${ASK} (commandline -opc) (commandline -ct | string collect --allow-empty) 2>/dev/null)'`;
  const optionLine = (condition: string) => ({ flag, operands, summary }: OptionSpec): string => {
    const spelling = flag.startsWith("--")
      ? `-l ${flag.slice(2)}`
      : `${flag.length === 2 ? "-s" : "-o"} ${flag.slice(1)}`;
    const operand = operands && !operands.startsWith("[") ? ` -r ${values}` : "";
    return `complete -c drvkit${condition} ${spelling}${operand} -d ${shellWord(summary)}`;
  };
  return [
    ...GLOBAL_OPTIONS.map(optionLine("")),
    `complete -c drvkit ${values}`,
    ...commands.flatMap((spec) => {
      const within = ` -n '__fish_seen_subcommand_from ${spec.name}'`;
      return [
        `complete -c drvkit -f -n 'not __fish_seen_subcommand_from ${names}' -a ${spec.name} -d ${
          shellWord(spec.summary)
        }`,
        ...spec.options.map(optionLine(within)),
        ...wordsOf(spec) ? [`complete -c drvkit${within} -a '${wordsOf(spec)}'`] : [],
      ];
    }),
    ...links.map((name) => `complete -c ${name} -w 'drvkit ${name}'`),
  ];
}

/** By shell. */
export async function scriptsFor(commands: readonly CommandSpec[]): Promise<Record<string, string[]>> {
  const names = commands.map(({ name }) => name);
  const words: Readonly<Record<string, readonly string[]>> = {
    ndcfg: await commandNames(),
    completions: ["bash", "zsh", "fish"],
    man: names,
    lint: DIALECTS,
  };
  const table: Table = {
    commands,
    names: names.join(" "),
    // A link named configure is left out, since that name is far more often a build script's.
    links: commands.filter(({ classic, name }) => classic && name !== "configure").map(({ name }) => name),
    wordsOf: ({ name }) => words[name]?.join(" ") ?? "",
  };
  return { bash: bash(table), zsh: zsh(table), fish: fish(table) };
}
