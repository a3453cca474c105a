// What a function is to the kernel, and what a call may do that the source does not show.
import { isMacroName } from "./c/facts.ts";
import { type Call, expansionOf, isIgnored } from "./c/syntax.ts";
import type { CFunction, Unit } from "./c/unit.ts";
import { tableEntries } from "./c/variables.ts";
import { nameOf, usersOf } from "./call_graph.ts";
import { type Directory, namedIn } from "./directory.ts";

export function typesOf(within: CFunction): string[] {
  return within.signature?.parameters.map(({ type }) => type) ?? [];
}

export function parametersOf(within: CFunction): string[] {
  return within.signature?.parameters.map(({ name }) => name) ?? [];
}

export function functionNamed(unit: Unit, name: string): CFunction | undefined {
  return namedIn(unit, name)[0];
}

/** The tables through which the kernel calls a driver: the type, and a routine's position and member in it. */
const SLOTS = {
  read: [["cb_ops", 5, "cb_read"]],
  write: [["cb_ops", 6, "cb_write"]],
  ioctl: [["cb_ops", 7, "cb_ioctl"]],
  ddi8: [["drvops_t", 5, "d_ioctl"], ["drvops", 5, "d_ioctl"]],
  streams: [["qinit", 0, "qi_putp"], ["qinit", 1, "qi_srvp"]],
} as const;

/** Whether a table has it in that slot, in whichever file of the directory. */
export function fills(directory: Directory, within: CFunction, slot: keyof typeof SLOTS): boolean {
  return directory.unitsUsing(within).some((unit) =>
    unit.remember(
      SLOTS[slot],
      () => SLOTS[slot].flatMap(([type, position, member]) => tableEntries(unit, type, position, member)),
    ).includes(nameOf(within))
  );
}

/** Whether it has the parameters of a Solaris ioctl, of which the third is `arg` and the fourth `mode`. */
export function isIoctl(directory: Directory, within: CFunction): boolean {
  const types = typesOf(within);
  return types.length >= 4 && (
    /^dev_t,int,intptr_t,int,(cred_t|struct cred) \*,int \*$/.test(types.join()) ||
    (nameOf(within).endsWith("ioctl") && types[0] === "dev_t" && !types[3]?.includes("*")) ||
    (types.length === 6 && fills(directory, within, "ioctl"))
  );
}

/**
 * Whether the kernel calls it for a system call, and so hands its result to the user. A helper may have other
 * conventions.
 */
export function isSystemCallEntry(directory: Directory, within: CFunction): boolean {
  const looksThePart = isIoctl(directory, within) ||
    (/(ioctl|read|write)$/.test(nameOf(within)) && /^(dev_t( \*)?|void \*)$/.test(typesOf(within)[0] ?? ""));
  return (["ioctl", "read", "write", "ddi8"] as const).some((slot) => fills(directory, within, slot)) ||
    (looksThePart && !usersOf(directory, within).some((user) => user.called().has(nameOf(within))));
}

export function isStreamsRoutine(directory: Directory, within: CFunction): boolean {
  const name = nameOf(within);
  const types = typesOf(within).join().replace(/struct queue\b/, "queue_t").replace("struct msgb", "mblk_t");
  return (/put$/.test(name) && types === "queue_t *,mblk_t *") ||
    (/(srv|service)$/.test(name) && types === "queue_t *") ||
    (typesOf(within).length <= 2 && fills(directory, within, "streams"));
}

/** Assertions, annotations and probes, and the system's macros that only compute. */
const HARMLESS_MACRO = /^((ASSERT|VERIFY|DTRACE_|_NOTE|STRUCT_|SIZEOF_|TAILQ_|S?LIST_)\w*|MIN|MAX)$/;

/** A call that leads to more functions than this may do anything. */
const MOST_LOOKED_INTO = 200;

/**
 * Whether a call may do what `pattern` names: a macro or function of the driver that has it inside, a macro that cannot
 * be looked into, or a function of another file that is given one of `handles`.
 */
export function mayHide(
  { unit, macros }: { unit: Unit; macros: ReadonlyMap<string, string> },
  call: Call,
  pattern: RegExp,
  handles: readonly string[],
): boolean {
  const { name, args } = call;
  if (HARMLESS_MACRO.test(name)) return false;
  const textOf = (callee: string): string | undefined =>
    (callee === name ? expansionOf(macros, call) : macros.get(callee)) ?? functionNamed(unit, callee)?.text;
  if (textOf(name) !== undefined) {
    const met = new Set([name]);
    for (const callee of met) {
      const text = textOf(callee) ?? "";
      if (pattern.test(text) || met.size > MOST_LOOKED_INTO) return true;
      for (const inner of text.match(/\w+(?=\s*\()/g) ?? []) if (textOf(inner) !== undefined) met.add(inner);
    }
    return false;
  }
  // A macro that gives a value or prints a text has another purpose, unless its name says otherwise.
  const isAction = isIgnored(call) && !args.some(({ text }) => text.includes('"'));
  if (isMacroName(name)) return isAction || /TRANS|BEGIN|END|LOCK|EXIT|REL|DROP/.test(name);
  return pattern.test(name) || args.some(({ text }) => handles.includes(text.replace(/\s/g, "")));
}
