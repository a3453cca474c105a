// What a function is to the kernel, and what a call may do that the source does not show.
import { isMacroName, mentions } from "./c/facts.ts";
import { type Call, expansionOf } from "./c/syntax.ts";
import type { CFunction, Unit } from "./c/unit.ts";
import { tableEntries } from "./c/variables.ts";
import type { Source } from "./rule.ts";

export function nameOf(within: CFunction): string {
  return within.signature?.name ?? "";
}

export function typesOf(within: CFunction): string[] {
  return within.signature?.parameters.map(({ type }) => type) ?? [];
}

/** The functions whose heading has this word in it. It is looked for in the text first, which is much the cheaper way. */
export function functionsHeaded(unit: Unit, word: string): CFunction[] {
  return unit.functions.filter(({ start }) => unit.source.slice(start, unit.source.indexOf("{", start)).includes(word));
}

export function functionNamed(unit: Unit, name: string): CFunction | undefined {
  return unit.functions.find((within) => nameOf(within) === name);
}

/** The names of the `arg` and `mode` parameters, if this is a Solaris ioctl entry point. */
export function ioctlParameters(within: CFunction): { arg: string; mode: string; all: readonly string[] } | undefined {
  const all = within.signature?.parameters.map(({ name }) => name) ?? [];
  const [, , arg, mode] = all;
  const isEntry = (nameOf(within).endsWith("ioctl") && typesOf(within)[0] === "dev_t") ||
    tableEntries(within.unit, "cb_ops", 7, "cb_ioctl").includes(nameOf(within));
  return isEntry && arg && mode ? { arg, mode, all } : undefined;
}

/** Whether the kernel calls it for a system call, and so hands its result to the user. A helper may have other conventions. */
export function isSystemCallEntry(within: CFunction): boolean {
  const name = nameOf(within);
  const isCalledHere = within.unit.functions.some((other) => other !== within && mentions(other.text, name));
  return ioctlParameters(within) !== undefined ||
    (/(ioctl|read|write)$/.test(name) && !isCalledHere && /^(dev_t( \*)?|void \*)$/.test(typesOf(within)[0] ?? ""));
}

export function isStreamsRoutine(within: CFunction): boolean {
  const [name, types] = [
    nameOf(within),
    typesOf(within).join().replace(/struct queue\b/, "queue_t").replace("struct msgb", "mblk_t"),
  ];
  const listed = [
    ...tableEntries(within.unit, "qinit", 0, "qi_putp"),
    ...tableEntries(within.unit, "qinit", 1, "qi_srvp"),
  ];
  return listed.includes(name) || (/put$/.test(name) && types === "queue_t *,mblk_t *") ||
    (/(srv|service)$/.test(name) && types === "queue_t *");
}

/** Assertions, annotations and probes, and the system's macros that only compute. */
const HARMLESS_MACRO = /^((ASSERT|VERIFY|DTRACE_|_NOTE|STRUCT_|SIZEOF_|TAILQ_|S?LIST_)\w*|MIN|MAX)$/;

/**
 * Whether a call may do what `pattern` names: a macro or function of the driver that has it inside, a macro that cannot
 * be looked into, or a function of another file that is given one of `handles`.
 */
export function mayHide(source: Source, call: Call, pattern: RegExp, handles: readonly string[]): boolean {
  const { name, args } = call;
  const seen = new Set<string>();
  const textOf = (callee: string): string | undefined =>
    (callee === name ? expansionOf(source.macros, call) : source.macros.get(callee)) ??
      functionNamed(source.unit, callee)?.text;
  const hides = (callee: string): boolean => {
    const text = seen.has(callee) ? undefined : textOf(callee);
    seen.add(callee);
    return text !== undefined && (pattern.test(text) || (text.match(/\w+(?=\s*\()/g) ?? []).some(hides));
  };
  if (textOf(name) !== undefined) return hides(name);
  if (isMacroName(name)) return !HARMLESS_MACRO.test(name);
  return pattern.test(name) || args.some(({ text }) => handles.includes(text.replace(/\s/g, "")));
}
