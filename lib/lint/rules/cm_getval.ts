// The rules of cm_getval(D3): transactions, the result, and the argument block.
import type { Effect, World } from "../c/evaluate.ts";
import { memberValue, mentions, ZEROED } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import { addressed, type Call, isIgnored, spelling } from "../c/syntax.ts";
import { callersOf, callsWithin, type CFunction } from "../c/unit.ts";
import { variableAt } from "../c/variables.ts";
import { nameOf } from "../call_graph.ts";
import { mayHide } from "../roles.ts";
import { DDI, eachCall, type Report, type Rule, shared, type SourceFile } from "../rule.ts";

const MEMBERS = ["cm_key", "cm_param", "cm_val", "cm_vallen", "cm_n"];
const TRANSACTION = /cm_(begin|end)_trans|cm_newkey|_trans$/;

function isConfigEntry(within: CFunction): boolean {
  return /config$/.test(nameOf(within)) &&
    /cfg_func|\bCFG_[A-Z]/.test(within.unit.source.slice(within.start, within.start + within.text.length));
}

/**
 * Whether a caller may have opened a transaction: one in another file, or one here that has to do with transactions.
 */
function mayInherit(source: SourceFile, within: CFunction, seen = new Set<CFunction>()): boolean {
  if (seen.has(within) || isConfigEntry(within)) return false;
  const callers = source.unit.functions.filter((other) => other !== within && mentions(other.text, nameOf(within)));
  const opens = (caller: CFunction): boolean =>
    caller.body().calls.some((call) => TRANSACTION.test(call.name) || mayHide(source, call, TRANSACTION, []));
  return !within.signature?.isStatic ||
    callers.some((caller) => opens(caller) || mayInherit(source, caller, seen.add(within)));
}

/** The state is empty outside a transaction, and otherwise holds where it began and for which key. */
function followTransactions(
  source: SourceFile,
  within: CFunction,
  unset: Map<number, string[]>,
  report: (rule: string, report: Report) => void,
): boolean {
  const begins = callsWithin(within, ["cm_begin_trans", "cm_newkey"]);
  const ends = callsWithin(within, ["cm_end_trans"]);
  const keys = [...begins, ...ends].flatMap(({ args }) => args.slice(0, 1).map(spelling));
  const isOwn = begins.length > 0 ||
    (ends.length === 0 && !source.dialects.includes("ddi7") && !mayInherit(source, within));
  // A function that only opens a transaction leaves the end to its caller.
  const mustEnd = (): boolean =>
    ends.length > 0 || isConfigEntry(within) ||
    (source.unit.firstUse("cm_end_trans", false) === undefined && within.text.includes("cm_getval"));
  const onCall = (call: Call, { state, facts }: World): Effect[] | undefined => {
    const { name, node, args: [first] } = call;
    if (name === "cm_begin_trans") return [{ state: String(node.start), value: 0 }];
    if (name === "cm_end_trans") return [{ state: "" }];
    if (name !== "cm_getval") {
      return name === "cm_newkey" || (!name.startsWith("cm") && mayHide(source, call, TRANSACTION, keys))
        ? [{ state: "?" }]
        : undefined;
    }
    if (state === "" && isOwn) {
      report("cm-outside-transaction", {
        at: node.start,
        message: "cm_getval is called outside a transaction; put it between cm_begin_trans and cm_end_trans",
      });
    }
    const variable = variableAt(within, first && addressed(first));
    const lacks = (member: string): boolean =>
      [undefined, member !== "cm_n" && ZEROED].includes(
        memberValue(facts, variable?.name ?? "", MEMBERS, member) as string,
      );
    if (variable?.isAutomatic) unset.set(node.start, (unset.get(node.start) ?? MEMBERS).filter(lacks));
    return [{ state }];
  };
  return followPaths(within, {
    macros: source.macros,
    onCall,
    onLeave(node, _, { state }) {
      if (!/^\d/.test(state) || !mustEnd()) return;
      const message = `this path leaves ${nameOf(within)} without the cm_end_trans for the transaction of line ${
        source.unit.placeAt(Number(state)).line
      }`;
      report("cm-transaction-open", { at: node.type === "return_statement" ? node.start : node.end - 1, message });
    },
  });
}

const analysis = shared((source, report) => {
  for (const within of callersOf(source.unit, "cm_getval", "cm_begin_trans")) {
    // A member counts as not set only if no path to the call sets it.
    const unset = new Map<number, string[]>();
    for (const [at, members] of followTransactions(source, within, unset, report) ? unset : []) {
      if (members.length > 0) {
        report("cm-args-unset", {
          at,
          message: `the argument block reaches cm_getval without ${members.join(", ")} set`,
        });
      }
    }
  }
});

const EXAMPLE = `cm_begin_trans(key, RM_READ);
args.cm_key = key;
args.cm_param = CM_IRQ;
args.cm_val = &irq;
args.cm_vallen = sizeof irq;
args.cm_n = 0;
error = cm_getval(&args);
cm_end_trans(key);
if (error != 0)
\treturn error;`;

export const CM_GETVAL: readonly Rule[] = [
  {
    name: "cm-outside-transaction",
    severity: "error",
    dialects: ["ddi8"],
    reason: "Under DDI 8 nothing but a transaction keeps a key from changing while it is read.",
    example: EXAMPLE,
    inSource: analysis("cm-outside-transaction"),
  },
  {
    name: "cm-transaction-open",
    severity: "error",
    dialects: ["ddi8"],
    reason: "A transaction that is never ended keeps its key locked, and whoever wants it next waits for ever.",
    example: EXAMPLE,
    inSource: analysis("cm-transaction-open"),
  },
  {
    name: "cm-result-ignored",
    severity: "error",
    dialects: DDI,
    reason:
      "cm_getval fails if the parameter is absent or does not fit, and the buffer then holds nothing of use. Cast the call to void if the buffer has a default.",
    example: EXAMPLE,
    inSource: eachCall(
      ["cm_getval"],
      (site) => isIgnored(site) && "the result of cm_getval is ignored; test it, or cast the call to void",
    ),
  },
  {
    name: "cm-args-unset",
    severity: "error",
    dialects: DDI,
    reason: "cm_getval reads all five members. cm_n, the number of the value, is the one most often forgotten.",
    example: EXAMPLE,
    inSource: analysis("cm-args-unset"),
  },
];
