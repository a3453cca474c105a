// Who calls whom among the files of a directory.
import { mentions } from "./c/facts.ts";
import type { Call } from "./c/syntax.ts";
import type { CFunction, Site, Unit } from "./c/unit.ts";
import { type Directory, grouped } from "./directory.ts";

export function nameOf(within: CFunction): string {
  return within.signature?.name ?? "";
}

export function chainText(names: readonly string[]): string {
  return names.join(" -> ");
}

/** A file with more functions gets an index of their words, which costs more memory than a search. */
const MOST_SEARCHED = 400;

function functionsWith(unit: Unit, word: string): readonly CFunction[] {
  const { functions } = unit;
  if (functions.length <= MOST_SEARCHED) {
    return functions.filter((one) => mentions(one.text, word) && one.words().has(word));
  }
  const index = (): Map<string, CFunction[]> =>
    grouped(functions.flatMap((one) => [...one.words()].map((own) => [own, one] as const)));
  return unit.remember(functionsWith, index).get(word) ?? [];
}

/** The other functions that name this one, or a table that has it. */
export function usersOf(directory: Directory, used: CFunction): CFunction[] {
  const name = nameOf(used);
  return name === "" ? [] : directory.unitsUsing(used).flatMap((unit) => {
    const names = [name, ...unit.tables().entries().filter(([, words]) => words.has(name)).map(([table]) => table)];
    const users = new Set(names.flatMap((word) => functionsWith(unit, word)));
    return [...users].filter((other) => nameOf(other) !== name).sort((a, b) => a.start - b.start);
  });
}

/** The functions in the tables that this one names, such as a table of ioctl commands. */
function tabled(directory: Directory, within: CFunction): CFunction[] {
  const { unit } = within;
  const tables = unit.remember(
    tabled,
    () =>
      [...unit.tables()].map(([name, words]) =>
        [name, [...words].filter((word) => directory.mayDefine(word, unit))] as const
      ).filter(([, names]) => names.length > 0),
  );
  return tables.flatMap(([name, names]) => mentions(within.text, name) && within.words().has(name) ? names : [])
    .flatMap((name) => directory.formsOf(name, unit));
}

export function isIndirect({ name }: Call): boolean {
  return /\W/.test(name);
}

/** What a call may run: each form of the function that it names or, through a pointer, each fitting one of a table. */
export function calleesOf(directory: Directory, within: CFunction, call: Call): readonly CFunction[] {
  if (!isIndirect(call)) return directory.formsOf(call.name, within.unit);
  const fitting = (): CFunction[] =>
    tabled(directory, within).filter(({ signature }) => signature?.parameters.length === call.args.length);
  return within.unit.remember(call.node, fitting);
}

export function sitesOf(directory: Directory, callee: CFunction): Site[] {
  return usersOf(directory, callee).flatMap((within) =>
    within.body().calls.filter((call) =>
      call.name === nameOf(callee) || (isIndirect(call) && calleesOf(directory, within, call).includes(callee))
    )
      .map((call) => ({ ...call, within }))
  );
}

/** Makes the test of whether a function has one of these words in it, or calls one that has, however deep. */
export function reaching(wanted: readonly string[]): (directory: Directory, start: CFunction) => boolean {
  const known = new WeakMap<CFunction, boolean>();
  return (directory, start) => {
    /** Each with the function through which it was met. */
    const met = new Map<CFunction, CFunction | undefined>([[start, undefined]]);
    for (const within of known.has(start) ? [] : met.keys()) {
      if (known.get(within) === false) continue;
      if (known.get(within) || wanted.some((word) => within.called().has(word))) {
        for (let onWay: CFunction | undefined = within; onWay; onWay = met.get(onWay)) known.set(onWay, true);
        return true;
      }
      const named = [...within.called()].flatMap((name) => directory.formsOf(name, within.unit));
      for (const callee of [...named, ...tabled(directory, within)]) if (!met.has(callee)) met.set(callee, within);
    }
    if (known.has(start)) return known.get(start) === true;
    for (const within of met.keys()) known.set(within, false);
    return false;
  };
}
