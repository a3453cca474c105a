// Variables and their sizes, as far as the source itself tells them.
import { parseCInteger } from "../../text/numbers.ts";
import { addressed, bare, type Node } from "./syntax.ts";
import type { CFunction, Unit } from "./unit.ts";

export interface Variable {
  readonly name: string;
  readonly type: Node;
  readonly isPointer: boolean;
  /** One for each pair of brackets; undefined where the number is not written out. */
  readonly dimensions: readonly (number | undefined)[];
  readonly initializer?: Node;
  /** It lives only during one call, so it starts without a value and no other function knows it. */
  readonly isAutomatic: boolean;
}

export function numberOf(expression: Node): number | undefined {
  const node = bare(expression);
  const negated = node.type === "unary_expression" && node.operator === "-"
    ? numberOf(node.children[0] as Node)
    : undefined;
  return node.type === "number_literal" ? parseCInteger(node.text.replace(/[ul]+$/i, "")) : negated && -negated;
}

/** The variables of a declaration, or the members of one in a structure. */
export function declaredBy(declaration: Node): Variable[] {
  const type = declaration.child("type");
  const isAutomatic = declaration.parent !== undefined && !/^(static|extern)\b/i.test(declaration.text);
  return declaration.children.filter(({ field }) => field === "declarator").flatMap((declarator) => {
    const dimensions: (number | undefined)[] = [];
    let node = declarator;
    let isPointer = false;
    for (let inner; (inner = node.children.find(({ type }) => /declarator$|identifier$/.test(type))); node = inner) {
      const size = node.children.at(-1);
      if (node.type === "array_declarator") dimensions.push(size && size !== inner ? numberOf(size) : undefined);
      else if (node.type !== "init_declarator") isPointer = true;
    }
    return type
      ? [{
        name: node.text,
        type,
        isPointer,
        dimensions,
        isAutomatic,
        initializer: declarator.type === "init_declarator" ? declarator.children[1] : undefined,
      }]
      : [];
  });
}

function theOnly<T>(items: readonly T[]): T | undefined {
  return items.length === 1 ? items[0] : undefined;
}

interface Scope {
  readonly node: Node;
  readonly declarations: readonly Node[];
}

/** For each node that has been passed on the way up: the nearest one that declares something, which may be itself. */
const scopes = new WeakMap<Node, Scope | undefined>();

function scopeAround(inner: Node): Scope | undefined {
  const passed: Node[] = [];
  let scope: Scope | undefined;
  for (let node = inner.parent; node && !scope; node = node.parent) {
    if (scopes.has(node)) {
      scope = scopes.get(node);
      break;
    }
    passed.push(node);
    const declarations = node.children.filter(({ type }) => type === "declaration");
    if (declarations.length > 0) scope = { node, declarations };
  }
  for (const node of passed) scopes.set(node, scope);
  return scope;
}

/** The variable that an identifier means. One that is declared twice, as under `#if`, is not known. */
export function variableAt(within: CFunction, identifier: Node | undefined): Variable | undefined {
  if (identifier?.type !== "identifier") return undefined;
  const name = identifier.text;
  const named = (declarations: readonly Node[]): Variable[] =>
    declarations.flatMap(declaredBy).filter((variable) => variable.name === name);
  for (let scope = scopeAround(identifier); scope; scope = scopeAround(scope.node)) {
    const found = named(scope.declarations.filter(({ start }) => start < identifier.start));
    if (found.length > 0) return theOnly(found);
  }
  if (within.signature?.parameters.some((parameter) => parameter.name === name)) return undefined;
  return theOnly(named(within.unit.declarationsWith(name).filter(({ type }) => type === "declaration")));
}

/** Only the types whose size is the same in every data model. */
const SIZES: readonly (readonly [RegExp, number])[] = [
  [/^((un)?signed )?char$|^(u_?char(_t)?|unchar|u?int8_t|udi_[su]bit8_t)$/, 1],
  [/^((un)?signed )?short( int)?$|^(u_?short(_t)?|u?int16_t|udi_[su]bit16_t)$/, 2],
  [/^((un)?signed|((un)?signed )?int|u_?int(_t)?|u?int32_t|udi_[su]bit32_t)$/, 4],
  [/^u?int64_t$/, 8],
];

interface Layout {
  readonly size: number;
  readonly alignment: number;
}

/** A structure counts only if its members need no padding, which leaves no room for doubt about packing. */
function layoutOfType(unit: Unit, type: Node, depth: number): Layout | undefined {
  const size = SIZES.find(([pattern]) => pattern.test(type.text.replace(/\s+/g, " ")))?.[1];
  if (size || depth > 8) return size ? { size, alignment: size } : undefined;
  const [tag] = type.children;
  const members = type.type === "struct_specifier"
    ? type.children.find((child) => child.type === "field_declaration_list")
    : undefined;
  if (!members) {
    const name = type.type === "struct_specifier" ? tag?.text ?? "" : type.text;
    const declarations = unit.declarationsWith(name);
    const definition = type.type === "struct_specifier"
      ? theOnly(
        declarations.flatMap((node) => node.all("struct_specifier")).filter(({ children }) =>
          children.length === 2 && children[0]?.text === name
        ),
      )
      : theOnly(
        declarations.filter((node) => node.type === "type_definition" && node.child("declarator")?.text === name),
      )?.child("type");
    return definition && layoutOfType(unit, definition, depth + 1);
  }
  if (members.children.some((member) => member.type !== "field_declaration" || member.text.includes(":"))) {
    return undefined;
  }
  const whole = members.children.flatMap(declaredBy).reduce<Layout | undefined>((sum, member) => {
    const next = layoutOf(unit, member, depth + 1);
    return sum && next && sum.size % next.alignment === 0
      ? { size: sum.size + next.size, alignment: Math.max(sum.alignment, next.alignment) }
      : undefined;
  }, { size: 0, alignment: 1 });
  return whole && whole.size % whole.alignment === 0 ? whole : undefined;
}

function layoutOf(unit: Unit, { type, isPointer, dimensions }: Variable, depth = 0): Layout | undefined {
  const element = isPointer ? undefined : layoutOfType(unit, type, depth);
  const count = dimensions.reduce<number>((product, dimension) => product * (dimension ?? NaN), 1);
  return element && count > 0 ? { ...element, size: element.size * count } : undefined;
}

/** The variable that an argument points to the start of: an array's name, or `&variable`. */
export function bufferAt(within: CFunction, argument: Node): Variable | undefined {
  const target = addressed(argument);
  const isFirstElement = target?.type === "subscript_expression" && target.children[1]?.text === "0";
  const variable = variableAt(within, isFirstElement ? target.children[0] : target ?? bare(argument));
  return (target && !isFirstElement) || variable?.dimensions.length ? variable : undefined;
}

function countOf(within: CFunction, expression: Node): number | undefined {
  const node = bare(expression);
  const [first, second] = node.children;
  if (node.type === "sizeof_expression" && first) {
    const variable = variableAt(within, bare(first));
    const type = first.type === "type_descriptor" ? theOnly(first.children) : bare(first);
    return (variable ? layoutOf(within.unit, variable) : type && layoutOfType(within.unit, type, 0))?.size;
  }
  if (node.type !== "binary_expression" || !first || !second) return numberOf(node);
  const a = countOf(within, first) ?? NaN;
  const b = countOf(within, second) ?? NaN;
  return { "+": a + b, "-": a - b, "*": a * b }[node.operator] || undefined;
}

/** Why a count is more than its buffer holds, if both are known and it is. */
export function overrun(within: CFunction, buffer: Node | undefined, count: Node | undefined): string | undefined {
  const variable = buffer && bufferAt(within, buffer);
  const size = variable && layoutOf(within.unit, variable)?.size;
  const bytes = variable && count && countOf(within, count);
  return size && bytes && bytes > size ? `${bytes} bytes do not fit ${variable?.name}, which has ${size}` : undefined;
}

/** The function that fills a slot of each table of this type, such as the read routine of a `struct cb_ops`. */
export function tableEntries(unit: Unit, type: string, position: number, member: string): string[] {
  return unit.declarationsWith(type).flatMap(declaredBy).flatMap((table) => {
    const items = table.type.text.endsWith(type) && table.dimensions.length === 0
      ? table.initializer?.children ?? []
      : [];
    const named = items.find((item) => item.type === "initializer_pair" && item.children[0]?.text === `.${member}`)
      ?.children.at(-1);
    const entry = named ?? (items[0]?.type === "initializer_pair" ? undefined : items[position]);
    return entry ? [(addressed(entry) ?? bare(entry)).text] : [];
  });
}
