// Where an ioctl's `arg` and `mode` go: through locals, parameters and structure members, and from file to file.
import { addressed, bare, type Call, type Node } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { declaredBy } from "../c/variables.ts";
import { calleesOf, nameOf, sitesOf, usersOf } from "../call_graph.ts";
import type { Directory } from "../directory.ts";
import { isIoctl, parametersOf, typesOf } from "../roles.ts";
import { DEEPEST_CHAIN, FLAGGED_COPIES, mayCopy } from "./copies.ts";

/** A variable by its name, and a member by a dot and its name, whatever structure it is in. */
export function keyOf(expression: Node): string | undefined {
  const { type, text, children: [, member] } = bare(expression);
  return type === "identifier" ? text : type === "field_expression" ? `.${member?.text}` : undefined;
}

/** By key, what a function stores. Undefined stands for a change that is no plain assignment. */
export function storesIn(within: CFunction): ReadonlyMap<string, readonly (Node | undefined)[]> {
  return within.unit.remember(within, () => {
    const { node: body } = within.body();
    const stores = new Map<string, (Node | undefined)[]>();
    const add = (key: string | undefined, value?: Node): unknown =>
      key && (stores.get(key)?.push(value) ?? stores.set(key, [value]));
    for (const { name, initializer } of body.all("declaration").flatMap(declaredBy)) {
      if (initializer) add(name, initializer);
    }
    for (const { children: [member, value] } of body.all("initializer_pair")) add(member?.text, value);
    for (const { operator, children: [target, value] } of body.all("assignment_expression")) {
      add(target && keyOf(target), operator === "=" ? value : undefined);
    }
    for (const node of body.all("pointer_expression")) {
      const target = addressed(node);
      add(target && keyOf(target));
    }
    return stores;
  });
}

const MODE_NAME = /^(\w*_)?(mode|md|flags?|iomode|ioflag)$/;

/** The parameter that has the name and type of a mode, whether or not it is one. */
export function likelyMode(within: CFunction): string | undefined {
  return within.signature?.parameters.find(({ name, type }) =>
    MODE_NAME.test(name) && /^(u?int(32)?(_t)?|unsigned( int)?)$/.test(type)
  )?.name;
}

/** A function that other drivers hand their ioctls to, which no table of this directory leads to. */
function isDelegate(within: CFunction): boolean {
  return /ioctl/.test(nameOf(within)) && typesOf(within).includes("intptr_t") && likelyMode(within) !== undefined;
}

/**
 * A function in a table of the driver's own, whose callers cannot be told. What has a uio or a buffer serves a read or
 * a write.
 */
function isCallback(within: CFunction): boolean {
  return !typesOf(within).some((type) => /\b(uio|aio_req|buf|queue|dev_info|dev)(_t)?\b/.test(type)) &&
    within.unit.tables().values().some((words) => words.has(nameOf(within)));
}

export interface Reach {
  /** From an ioctl down to the function. */
  readonly chain: readonly CFunction[];
  /** Otherwise only names suggest that it serves an ioctl. */
  readonly isCertain: boolean;
}

/** How a function comes to run for an ioctl. One that is passed on as a pointer may run in another context. */
export function reachOf(directory: Directory, within: CFunction): Reach | undefined {
  const met = new Map<CFunction, Reach>([[within, { chain: [within], isCertain: true }]]);
  let byPointer: Reach | undefined;
  let likely: Reach | undefined;
  for (const [callee, { chain, isCertain }] of met) {
    const isRoot = isIoctl(directory, callee) || isDelegate(callee);
    if (isRoot && isCertain) return { chain, isCertain };
    const users = chain.length < DEEPEST_CHAIN ? usersOf(directory, callee) : [];
    if (isRoot) byPointer ??= { chain, isCertain };
    if (isCallback(callee) || /ioc/.test(nameOf(callee)) || (users.length === 0 && likelyMode(callee))) {
      likely ??= { chain, isCertain: false };
    }
    for (const user of users.filter((user) => !met.has(user))) {
      const isCalled = user.called().has(nameOf(callee)) || likelyMode(callee) !== undefined ||
        typesOf(callee).includes("intptr_t");
      met.set(user, { chain: [user, ...chain], isCertain: isCertain && isCalled });
    }
  }
  return byPointer ?? likely;
}

export type Origin = "arg" | "mode" | "other";

/** Which parameter of an ioctl an expression holds, unchanged. */
export function originOf(
  directory: Directory,
  within: CFunction,
  expression: Node | undefined,
  depth = 0,
): Origin | undefined {
  const key = expression && keyOf(expression);
  if (!key || depth > DEEPEST_CHAIN) return undefined;
  const agreed = (sources: readonly (readonly [CFunction, Node | undefined])[]): Origin | undefined => {
    let common: Origin | undefined;
    for (const [where, node] of sources) {
      const origin = originOf(directory, where, node, depth + 1);
      if (!origin || origin !== (common ??= origin)) return undefined;
    }
    return common;
  };
  const holders = key.startsWith(".") ? reachOf(directory, within)?.chain ?? [] : [within];
  const stores = holders.flatMap((holder) =>
    (storesIn(holder).get(key) ?? []).map((value) => [holder, value] as const)
  );
  const index = parametersOf(within).indexOf(key);
  if (index < 0) return agreed(stores);
  if (stores.length > 0) return undefined;
  if (isIoctl(directory, within)) return index === 2 ? "arg" : index === 3 ? "mode" : "other";
  return agreed(
    sitesOf(directory, within).filter((site) => nameOf(site.within) !== nameOf(within)).map((
      site,
    ) => [site.within, site.args[index]]),
  );
}

/** A variable or member that ends up as the flags of a copy, with the names called on the way. */
export type FlagSources = ReadonlyMap<string, readonly string[]>;

const flagSources = new WeakMap<CFunction, FlagSources>();

/** The arguments of a call that end up as the flags of a copy. */
export function flagArguments(
  directory: Directory,
  within: CFunction,
  call: Call,
): [Node, readonly string[]][] {
  const { name, args } = call;
  if (FLAGGED_COPIES.includes(name)) return args[3] ? [[args[3], [name]]] : [];
  return calleesOf(directory, within, call).filter((form) => mayCopy(directory, form)).flatMap((form) =>
    parametersOf(form).flatMap((parameter, index): [Node, string[]][] => {
      const argument = args[index];
      const chain = flagSourcesOf(directory, form).get(parameter);
      return argument && chain && !storesIn(form).has(parameter) ? [[argument, [nameOf(form), ...chain]]] : [];
    })
  );
}

/** What decides whether flags have FKIOCTL: the x of `x & FKIOCTL`, or else the flags themselves. */
function carrierOf(flags: Node): Node {
  const { type, operator, children } = bare(flags);
  const mask = type === "binary_expression" && operator === "&"
    ? children.find(({ text }) => /^[^~]*\bFKIOCTL\b/.test(text))
    : undefined;
  return mask && children.find((child) => child !== mask) || flags;
}

/** Callees come first, and in a loop, since a chain of calls may be thousands long. */
export function flagSourcesOf(directory: Directory, within: CFunction): FlagSources {
  const pending: { form: CFunction; sources?: Map<string, readonly string[]> }[] = [{ form: within }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { form, sources } = next;
    if (sources) findSources(directory, form, sources);
    if (flagSources.has(form)) continue;
    const own = new Map<string, readonly string[]>();
    flagSources.set(form, own);
    pending.push({ form, sources: own });
    const callees = form.body().calls.flatMap((call) => calleesOf(directory, form, call));
    for (const callee of new Set(callees)) if (mayCopy(directory, callee)) pending.push({ form: callee });
  }
  return flagSources.get(within) as FlagSources;
}

function findSources(directory: Directory, within: CFunction, sources: Map<string, readonly string[]>): void {
  const add = (key: string | undefined, chain: readonly string[]): unknown =>
    key && !sources.has(key) && chain.length <= 2 * DEEPEST_CHAIN && sources.set(key, chain);
  for (const call of within.body().calls) {
    for (const [argument, chain] of flagArguments(directory, within, call)) add(keyOf(carrierOf(argument)), chain);
    for (
      const form of calleesOf(directory, within, call).filter((form) => form !== within && mayCopy(directory, form))
    ) {
      for (const [key, chain] of flagSourcesOf(directory, form)) {
        if (key.startsWith(".")) add(key, [nameOf(form), ...chain]);
      }
    }
  }
  for (const [key, chain] of sources) {
    for (const value of storesIn(within).get(key) ?? []) add(value && keyOf(carrierOf(value)), chain);
  }
}
