// Finds flags of ddi_copyin and ddi_copyout that are not the mode of the ioctl, wherever on its way they were written.
import { bare, isIgnored, type Node } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { numberOf } from "../c/variables.ts";
import { chainText, nameOf } from "../call_graph.ts";
import type { Directory } from "../directory.ts";
import { isIoctl, parametersOf } from "../roles.ts";
import type { Report, SourceFile } from "../rule.ts";
import { mayCopy } from "../summaries/copies.ts";
import { flagArguments, flagSourcesOf, likelyMode, originOf, reachOf, storesIn } from "../summaries/ioctl_values.ts";

/** A function takes the user's address to be in the kernel, or the reverse, when it is given such flags. */
function wrongly(directory: Directory, within: CFunction, flags: Node): "kernel" | "user" | undefined {
  const node = bare(flags);
  const number = numberOf(node);
  const [first, second] = node.children;
  if (number !== undefined) return number >= 0 && number < 2 ** 31 ? "user" : undefined;
  if (/^F(READ|WRITE|MODELS|NATIVE)$|^(NULL|B_FALSE)$/.test(node.text)) return "user";
  if (node.text === "FKIOCTL") return "kernel";
  if (node.type !== "binary_expression" || !first || !second) {
    return node.type === "identifier" && isIoctl(directory, within) && originOf(directory, within, node) === "other"
      ? "user"
      : undefined;
  }
  const isUsers = (side: Node): boolean => wrongly(directory, within, side) === "user";
  if (node.operator === "&") {
    return [first, second].some((side) => /^~.*FKIOCTL/.test(bare(side).text) || isUsers(side)) ? "user" : undefined;
  }
  if (node.operator !== "|") return undefined;
  if (isUsers(first) && isUsers(second)) return "user";
  const other = [first, second].find((_, index) => originOf(directory, within, node.children[1 - index]) === "mode");
  return /(^|\|)FKIOCTL/.test(other?.text.replace(/[\s()]/g, "") ?? "") ? "kernel" : undefined;
}

const IN_MACRO = /\b(ddi_copy(?:in|out)) ?\((?:[^();]|\((?:[^();]|\([^();]*\))*\))*,\s*0\s*\)/;

function* faultsIn({ directory, macros }: SourceFile, within: CFunction): Generator<Report> {
  const report = (at: number, flags: string, below: readonly string[], isDoubtful = false): Report[] => {
    const reach = reachOf(directory, within);
    const chain = [...reach?.chain.map(nameOf) ?? [], ...below];
    const mode = isIoctl(directory, within) ? parametersOf(within)[3] : undefined;
    const isCertain = reach?.isCertain && !isDoubtful;
    return !reach ? [] : [{
      at,
      severity: isCertain ? undefined : "warning",
      message: `the flags of ${below.at(-1)} ${isCertain ? "must" : "should"} be ${
        mode ? `${mode}, ` : ""
      }the ioctl's own mode, untranslated; they are ${flags.replace(/\s+/g, " ")}${
        chain.length > 2 ? ` (${chainText(chain)})` : ""
      }`,
    }];
  };
  for (const call of within.body().calls) {
    const { node, name, args } = call;
    const [, hidden] = IN_MACRO.exec(macros.get(name) ?? "") ?? [];
    if (hidden) yield* report(node.start, "0", [name, hidden]);
    for (const [flags, below] of flagArguments(directory, within, call)) {
      // A mere doubt is not added to a call that is wrong anyway.
      if (below.length === 1 && isIgnored(call) && !reachOf(directory, within)?.isCertain) continue;
      const taken = wrongly(directory, within, flags);
      const hasAddress = (): boolean => args.some((argument) => originOf(directory, within, argument) === "arg");
      // A helper that is given no address at all may never come to its copy.
      const isIdle = (): boolean =>
        args.some((argument) => argument !== flags && /^(NULL|0)$/.test(bare(argument).text));
      if (taken === "kernel" ? hasAddress() : taken && (below.length === 1 || hasAddress() || !isIdle())) {
        yield* report(node.start, bare(flags).text, below, below.length > 1 && !hasAddress());
      }
    }
  }
  for (const [key, below] of flagSourcesOf(directory, within)) {
    const stores = parametersOf(within).includes(key) ? [] : storesIn(within).get(key) ?? [];
    const [first] = stores;
    if (first && stores.every((value) => value && wrongly(directory, within, value) === "user")) {
      // A member is known only by its name, which another structure may have too.
      const isDoubtful = key.startsWith(".") && !isIoctl(directory, within) && !likelyMode(within);
      yield* report(first.start, `${first.text}, by way of ${key.replace(".", "the member ")}`, below, isDoubtful);
    }
  }
}

export function flagFaults(source: SourceFile): Report[] {
  const hiding = [...source.macros].filter(([, text]) => text.includes("ddi_copy")).map(([name]) => name);
  return source.unit.functions
    .filter((within) => mayCopy(source.directory, within) || hiding.some((name) => within.called().has(name)))
    .flatMap((within) => [...faultsIn(source, within)]);
}
