// The outline of one C file: its includes, macros, declarations and functions. Bodies are copied out only on demand.
import type { Place } from "../../text/diagnostic.ts";
import { placeIn, type TextFile } from "../../text/text_file.ts";
import { type Signature, signatureOf } from "./signature.ts";
import { type Call, callOf, convert, type Node, type RawNode, tokensOf, TooDeep, type Tree } from "./syntax.ts";

export interface Include {
  /** Empty if a macro names the file. */
  readonly path: string;
  readonly quoted: boolean;
  readonly place: Place;
  /** The `#if` arms around it, outermost first. */
  readonly guards: readonly string[];
}

export interface Body {
  readonly node: Node;
  /** Without those under `#if 0`. */
  readonly calls: readonly Call[];
}

export interface CFunction {
  readonly unit: Unit;
  /** The text of its body, which can tell cheaply that a name does not occur in it. */
  readonly text: string;
  /** Where its definition starts. */
  readonly start: number;
  signature(): Signature | undefined;
  /** Undefined if it does not parse. */
  body(): Body | undefined;
}

export interface Unit {
  readonly file: TextFile;
  readonly source: string;
  readonly includes: readonly Include[];
  /** The replacement text of each macro. */
  readonly macros: ReadonlyMap<string, string>;
  readonly functions: readonly CFunction[];
  /** Where code starts that does not parse. */
  readonly skipped: readonly number[];
  /** The declarations outside functions that have this word in them. */
  declarationsWith(word: string): Node[];
  /** Where a name is first used in live code: not in a comment or a string, nor under `#if 0`. */
  firstUse(name: string, asCall: boolean): number | undefined;
  placeAt(offset: number): Place;
  /** Works a thing out once for this file. A WeakMap would do, but keeps every tree alive until a full collection. */
  remember<T>(key: unknown, compute: () => T): T;
}

const CONDITIONALS = ["preproc_if", "preproc_ifdef", "preproc_elif", "preproc_elifdef", "preproc_else"];
const DECLARATIONS = ["declaration", "type_definition", "struct_specifier"];

/** How far back a function's heading may start when the grammar has cut it into pieces. */
const LONGEST_HEADING = 24;

export function isDeadArm(node: Node): boolean {
  return (node.type === "preproc_if" || node.type === "preproc_elif") && node.children[0]?.text === "0";
}

export function isAlternative(node: { type: string }): boolean {
  return node.type.startsWith("preproc_el");
}

function isSwitchedOff(raw: RawNode): boolean {
  return (raw.type === "preproc_if" || raw.type === "preproc_elif") && raw.firstNamedChild?.text === "0";
}

function isInDeadCode(raw: RawNode | null): boolean {
  const parent = raw?.parent;
  return !!parent && ((isSwitchedOff(parent) && !isAlternative(raw)) || isInDeadCode(parent));
}

function callsIn(node: Node, calls: Call[] = []): Call[] {
  if (node.type === "call_expression") calls.push(callOf(node));
  for (const child of isDeadArm(node) ? node.children.filter(isAlternative) : node.children) callsIn(child, calls);
  return calls;
}

function once<T>(compute: () => T): () => T {
  let kept: { value: T } | undefined;
  return () => (kept ??= { value: compute() }).value;
}

function tolerantly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof TooDeep || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The tree must outlive the unit. `source` is the file's text with plain newlines. */
export function outline(file: TextFile, source: string, tree: Tree): Unit {
  const [includes, functions, skipped]: [Include[], CFunction[], number[]] = [[], [], []];
  const macros = new Map<string, string>();
  const remembered = new Map<unknown, unknown>();
  const declarations: { text: string; node: () => Node | undefined }[] = [];

  const addFunction = (body: RawNode, start: number, heading: () => RawNode[]): void => {
    const isSound = !body.hasError;
    if (!isSound) skipped.push(start);
    functions.push({
      unit,
      start,
      text: source.slice(body.startIndex, body.endIndex),
      signature: once(() => tolerantly(() => signatureOf(heading().flatMap((piece) => tokensOf(piece, source))))),
      body: once(() => {
        const node = isSound ? tolerantly(() => convert(body, source)) : undefined;
        if (isSound && !node) skipped.push(start);
        return node && { node, calls: callsIn(node) };
      }),
    });
  };

  const visit = (parent: RawNode, guards: readonly string[]): void => {
    const isDead = isSwitchedOff(parent);
    const own = CONDITIONALS.includes(parent.type) ? [...guards, `${file.name}:${parent.startIndex}`] : guards;
    let pieces: RawNode[] = [];
    for (const raw of parent.children) {
      const { type } = raw;
      const before = pieces;
      if (type === "comment" || (isDead && !isAlternative(raw))) continue;
      pieces = type.startsWith("preproc_") || type === "function_definition" || type === "compound_statement"
        ? []
        : [...before.slice(-LONGEST_HEADING), raw];
      const body = type === "function_definition" ? raw.lastNamedChild : type === "compound_statement" ? raw : null;
      if (body === raw) {
        addFunction(
          body,
          before.findLast((piece) => piece.text.includes("("))?.startIndex ?? raw.startIndex,
          () => before,
        );
      } else if (body) addFunction(body, raw.startIndex, () => raw.children.slice(0, -1));
      else if (CONDITIONALS.includes(type)) visit(raw, isAlternative(raw) ? guards : own);
      else if (DECLARATIONS.includes(type)) {
        declarations.push({
          text: source.slice(raw.startIndex, raw.endIndex),
          node: once(() => raw.hasError ? undefined : tolerantly(() => convert(raw, source))),
        });
      } else if (type === "preproc_def" || type === "preproc_function_def") {
        macros.set(raw.firstNamedChild?.text ?? "", raw.text);
      } else if (type === "preproc_include") {
        const path = raw.firstNamedChild?.text ?? "";
        includes.push({
          path: /^["<]/.test(path) ? path.slice(1, -1) : "",
          quoted: path.startsWith('"'),
          guards: own,
          place: placeIn(file, raw.startPosition.row + 1, raw.startPosition.column + 1),
        });
      } else if (type === "ERROR" || type === "linkage_specification" || type === "declaration_list") {
        if (type === "ERROR" && (raw.endPosition.row > raw.startPosition.row || /[{}]/.test(raw.text))) {
          skipped.push(raw.startIndex);
        }
        // What lies in an ERROR may be the inside of a function, so only its directives are believed.
        const known = functions.length;
        visit(raw, own);
        if (type === "ERROR") functions.length = known;
      }
    }
  };

  const lineStarts = once(() => {
    let offset = 0;
    return file.lines.map(({ text }) => (offset += text.length + 1) - text.length - 1);
  });
  const unit: Unit = {
    file,
    source,
    includes,
    macros,
    functions,
    skipped,
    declarationsWith: (word) =>
      declarations.filter(({ text }) => text.includes(word)).flatMap(({ node }) => node() ?? []),
    firstUse(name, asCall) {
      for (let at = source.indexOf(name); at >= 0; at = source.indexOf(name, at + 1)) {
        const raw = tree.rootNode.descendantForIndex(at, at + name.length);
        const isUse = asCall
          ? raw?.type === "identifier" && raw.text === name && raw.parent?.type === "call_expression"
          : raw?.type === "preproc_arg" || (raw?.type.endsWith("identifier") && raw.text === name);
        if (isUse && !isInDeadCode(raw)) return at;
      }
      return undefined;
    },
    remember<T>(key: unknown, compute: () => T): T {
      if (!remembered.has(key)) remembered.set(key, compute());
      return remembered.get(key) as T;
    },
    placeAt(offset) {
      const index = Math.max(0, lineStarts().findLastIndex((start) => start <= offset));
      return placeIn(file, index + 1, offset - (lineStarts()[index] ?? 0) + 1);
    },
  };
  if (tree.rootNode.type === "ERROR" || tolerantly(() => (visit(tree.rootNode, []), true)) === undefined) {
    skipped.push(0);
  }
  return unit;
}

export interface Site extends Call {
  readonly within: CFunction;
}

/** The calls of these functions, in every function that parses. */
export function callsTo(unit: Unit, ...names: readonly string[]): Site[] {
  return unit.remember(names.join(), () => {
    const present = names.filter((name) => unit.source.includes(name));
    return present.length === 0 ? [] : unit.functions.flatMap((within) => callsWithin(within, present));
  });
}

export function callsWithin(within: CFunction, names: readonly string[]): Site[] {
  const body = names.some((name) => within.text.includes(name)) ? within.body() : undefined;
  return body?.calls.filter(({ name }) => names.includes(name)).map((call) => ({ ...call, within })) ?? [];
}

/** The functions that call any of these. */
export function callersOf(unit: Unit, ...names: readonly string[]): CFunction[] {
  return [...new Set(callsTo(unit, ...names).map(({ within }) => within))];
}
