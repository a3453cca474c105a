// The option grammar of the classic tools, which no option library covers: an option may take a list of words.
import { UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { GLOBAL_OPTIONS } from "./global_options.ts";
import { type Arguments, arity, type CommandSpec, type OptionSpec } from "./spec.ts";

function looksLikeOption(word: string): boolean {
  return /^-\D/.test(word);
}

export function unknownOption({ name, unixware }: CommandSpec, flag: string): UsageError {
  const advice = unixware?.[flag];
  return new UsageError(
    advice ? `${flag} belongs to UnixWare's ${name}, and this is OpenServer's; ${advice}` : `unknown option ${flag}`,
  );
}

/** Splits one word into options; the last may have its first operand attached. */
function unbundle(spec: CommandSpec, word: string): { options: OptionSpec[]; attached?: string } {
  const find = (flag: string): OptionSpec | undefined => spec.options.find((option) => option.flag === flag);
  const [, long = word, value] = /^(--[^=]+)=(.*)$/s.exec(word) ?? [];
  const whole = find(long);
  if (whole && value !== undefined && !whole.operands) throw new UsageError(`${long} takes no value`);
  if (whole) return { options: [whole], attached: value };
  if (word.startsWith("--")) {
    const flags = [...spec.options, ...GLOBAL_OPTIONS].map(({ flag }) => flag);
    throw new UsageError(`unknown option ${long}${suggestion(long, flags)}`);
  }
  const options: OptionSpec[] = [];
  for (let index = 1; index < word.length; index++) {
    const option = find(`-${word[index]}`);
    if (!option) throw unknownOption(spec, `-${word[index]}`);
    options.push(option);
    const rest = word.slice(index + 1);
    const isMoreFlags = arity(option.operands).least === 0 &&
      [...rest].every((letter) => find(`-${letter}`) && !find(`-${letter}`)?.operands);
    if (option.operands && rest && !isMoreFlags) return { options, attached: rest };
  }
  return { options };
}

/** Options come in any order. An optional operand ends at the next option or `name=value`. */
export function parseClassic(spec: CommandSpec, words: readonly string[]): Arguments {
  const pending = [...words];
  const options: { flag: string; values: string[] }[] = [];
  const operands: string[] = [];
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (word === "--") operands.push(...pending.splice(0));
    else if (!looksLikeOption(word)) operands.push(word);
    else {
      const bundle = unbundle(spec, word);
      const last = bundle.options.findLast((option) => option.operands);
      const { least, most } = arity(last?.operands);
      const values = bundle.attached === undefined ? [] : [bundle.attached];
      const continues = (next?: string): boolean =>
        next !== undefined && !looksLikeOption(next) && (values.length < least || !next.includes("="));
      while (values.length < most && continues(pending[0])) values.push(...pending.splice(0, 1));
      if (last && values.length < least) throw new UsageError(`${last.flag} needs ${last.operands}`);
      options.push(...bundle.options.map((option) => ({ flag: option.flag, values: option === last ? values : [] })));
    }
  }
  return { options, operands };
}
