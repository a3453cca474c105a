// The rules of hpci_attach(D3hpci).
import { followPaths } from "../c/paths.ts";
import { bare, type Node, spelling } from "../c/syntax.ts";
import { callersOf, callsTo, type Site } from "../c/unit.ts";
import { numberOf } from "../c/variables.ts";
import { DDI, type Report, type Rule, type SourceFile } from "../rule.ts";
import { sourcesIn } from "../texts.ts";

/** A comparison that tells -1 from every identifier, 0 included. One with a macro or a variable is trusted. */
function separatesFailure(comparison: Node, result: Node): boolean {
  const [left, right] = comparison.children as [Node, Node];
  const isLeft = left.start <= result.start && result.end <= left.end;
  const other = numberOf(isLeft ? right : left);
  const operator = isLeft
    ? comparison.operator
    : comparison.operator.replace(/[<>]/, (sign) => sign === "<" ? ">" : "<");
  return other === undefined || ["==-1", "!=-1", "<0", ">=0", ">-1", "<=-1"].includes(operator + other);
}

/** Whether the value of `node` is tested for -1, or goes where it may be: back to the caller, or into a call. */
function isChecked(source: SourceFile, site: Site, node: Node): boolean {
  let outer = node.parent;
  while (outer && bare(outer) === bare(node) && !/^\(\s*void\s*\)/.test(outer.text)) outer = outer.parent;
  const [target] = outer?.children ?? [];
  if (!outer || !target) return false;
  if (outer.type === "binary_expression") {
    return /^[<>]=?$|^[!=]=$/.test(outer.operator) && separatesFailure(outer, node);
  }
  if (outer.type !== "assignment_expression" && outer.type !== "init_declarator") {
    return ["return_statement", "cast_expression", "switch_statement"].includes(outer.type) ||
      (outer.type === "argument_list" && !/^(hpci_|cmn_err)/.test(outer.parent?.text ?? ""));
  }
  if (target.start <= node.start && node.end <= target.end) return false;
  const stored = spelling(target);
  const member = target.children.at(-1)?.text;
  const later = site.within.body().node.all(target.type).filter((use) =>
    use.start >= outer.end && spelling(use) === stored
  );
  // A member may be tested by whoever called this function.
  const isTestedElsewhere = target.type === "field_expression" &&
    source.unit.functions.some(({ text }) =>
      text !== site.within.text && new RegExp(`\\b${member}\\s*([<>]|[!=]=)`).test(text)
    );
  return isTestedElsewhere || isChecked(source, site, outer) || later.some((use) => isChecked(source, site, use));
}

function* underOtherSubfunctions(source: SourceFile): Generator<Report> {
  for (const within of callersOf(source.unit, "hpci_attach")) {
    const reports: Report[] = [];
    const subfunction = within.signature?.parameters[0]?.name ?? "";
    followPaths(within, {
      macros: source.macros,
      onCall({ name, node }, { facts }) {
        const value = String(facts.get(subfunction));
        if (name === "hpci_attach" && /^CFG_(?!ADD$)/.test(value)) {
          reports.push({ at: node.start, message: `hpci_attach is called under ${value}; it belongs under CFG_ADD` });
        }
        return undefined;
      },
    });
    yield* reports;
  }
}

/** Another file of the driver may detach; one that attaches by itself is another driver. */
function detaches(source: SourceFile): boolean {
  return source.unit.firstUse("hpci_detach", false) !== undefined ||
    [...source.macros.values()].some((text) => text.includes("hpci_detach")) ||
    sourcesIn(source.directory.path).some(([, text]) => text.includes("hpci_detach") && !text.includes("hpci_attach"));
}

const EXAMPLE =
  "case CFG_ADD:\n\tif ((soft->id = hpci_attach(&soft->info)) == -1)\n\t\treturn ENOMEM;\n\tbreak;\ncase CFG_REMOVE:\n\thpci_detach(soft->id);\n\tbreak;";

export const HPCI_ATTACH: readonly Rule[] = [
  {
    name: "hpci-result",
    severity: "error",
    dialects: DDI,
    reason:
      "hpci_attach returns an identifier from 0 up, or -1 if it ran out of resources. So a test against 0 is no test.",
    example: EXAMPLE,
    inSource: (source) =>
      callsTo(source.unit, "hpci_attach").filter((site) => !isChecked(source, site, site.node)).map(({ node }) => ({
        at: node.start,
        message: "the result of hpci_attach is not checked for -1",
      })),
  },
  {
    name: "hpci-subfunction",
    severity: "error",
    dialects: DDI,
    reason:
      "A controller is registered once, when its instance is added. The other subfunctions run any number of times, or before there is an instance.",
    example: EXAMPLE,
    inSource: underOtherSubfunctions,
  },
  {
    name: "hpci-no-detach",
    severity: "error",
    dialects: DDI,
    reason:
      "The kernel keeps pointers into a registered controller's data and code, and would follow them after the driver has gone.",
    example: EXAMPLE,
    inSource: (source) =>
      callsTo(source.unit, "hpci_attach").slice(0, 1).filter(() => !detaches(source)).map(({ node }) => ({
        at: node.start,
        message: "the driver calls hpci_attach, but never hpci_detach",
      })),
  },
];
