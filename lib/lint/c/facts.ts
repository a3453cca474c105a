// What is known on one path through a function: the values of variables and members, and the truth of conditions.

/** A number, the name of a constant such as EFAULT, or one of the two below. */
export type Value = number | string;

/** Set, but to what is not known. */
export const UNKNOWN = "?";
export const NOT_ZERO = "!0";

/**
 * By the spelling of an expression. For a structure `s` there are also `s.*`, the value of the members that have no
 * fact of their own, and `s.#2`, the member at that position of its initializer. `&x` marks a variable that a
 * pointer leads to, of which nothing can be known any more.
 */
export type Facts = ReadonlyMap<string, Value>;

const CONSTANTS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    NULL: 0,
    FALSE: 0,
    B_FALSE: 0,
    false: 0,
    DDI_SUCCESS: 0,
    DDI_FAILURE: -1,
    TRUE: 1,
    B_TRUE: 1,
    true: 1,
  }),
);

const ERRNO_NAMES = new Set(
  ("EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG EBADF EAGAIN ENOMEM EACCES EFAULT EBUSY EEXIST ENODEV " +
    "EINVAL ENOTTY ENOSPC EROFS ERANGE ENOSYS ENOTSUP EPROTO ETIME ETIMEDOUT EOVERFLOW ENODATA ENOSR").split(" "),
);

export function isErrno(value: Value | undefined): value is string {
  return typeof value === "string" && ERRNO_NAMES.has(value);
}

/** By custom, a name in capitals is a macro. */
export function isMacroName(name: string): boolean {
  return /^[A-Z][A-Z\d_]+$/.test(name);
}

export function constantNamed(name: string): Value | undefined {
  return CONSTANTS.get(name) ?? (isMacroName(name) ? name : undefined);
}

export function truthOf(value: Value): boolean | undefined {
  return typeof value === "number" ? value !== 0 : value === NOT_ZERO || isErrno(value) ? true : undefined;
}

const ORDERINGS: Readonly<Record<string, (a: number, b: number) => boolean>> = {
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** Two constants of different names are taken to differ, which can only hide a path and so a finding. */
export function compare(operator: string, a: Value, b: Value): boolean | undefined {
  const ordering = ORDERINGS[operator];
  const isEquality = operator === "==" || operator === "!=";
  if (!ordering || a === UNKNOWN || b === UNKNOWN) return undefined;
  if (typeof a === "number" && typeof b === "number") return ordering(a, b);
  if (a === NOT_ZERO || b === NOT_ZERO) return isEquality && (a === 0 || b === 0) ? operator === "!=" : undefined;
  if (typeof a === "string" && typeof b === "string") return isEquality ? (a === b) === (operator === "==") : undefined;
  // An error number is above zero.
  if (isErrno(a) && Number(b) <= 0) return ordering(1, Number(b));
  return isErrno(b) && Number(a) <= 0 ? ordering(Number(a), 1) : undefined;
}

export function mentions(text: string, name: string): boolean {
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    if (!/\w/.test(text.charAt(at - 1)) && !/\w/.test(text.charAt(at + name.length))) return true;
  }
  return false;
}

/** The facts without all that rest on `changed`, and with those that are `added`. */
export function revised(facts: Facts, changed: string, ...added: readonly (readonly [string, Value])[]): Facts {
  const kept = new Map<string, Value>();
  facts.forEach((value, key) => (!mentions(key, changed) || key.startsWith("&")) && kept.set(key, value));
  for (const [key, value] of added) kept.set(key, value);
  return kept;
}

/**
 * The value of a member; undefined if nothing has set it. A blanket zero is no choice of a value, and reads as
 * "zeroed".
 */
export function memberValue(
  facts: Facts,
  variable: string,
  members: readonly string[],
  member: string,
): Value | undefined {
  if (facts.has(`&${variable}`)) return UNKNOWN;
  return facts.get(`${variable}.${member}`) ?? facts.get(`${variable}.#${members.indexOf(member)}`) ??
    facts.get(`${variable}.*`);
}

export const ZEROED = "zeroed";
