// The nine lines of a CUSTOM[n] value in a bcfg file.
import { wordsOf } from "../text/columns.ts";
import { quoted } from "../text/diagnostic.ts";
import type { Faults } from "../text/faults.ts";
import type { Assignment } from "./bcfg_syntax.ts";

export interface Custom {
  readonly parameter: string;
  /** The first is the default. */
  readonly values: readonly string[];
  readonly labels: readonly string[];
  readonly title: string;
  readonly help: string;
  readonly prompt: string;
  readonly level: string;
  /** It applies only under one of these. */
  readonly topologies: readonly string[];
  readonly scope: string;
}

/** As the only label: the user types any text. */
export const FREE_TEXT = "__STRING__";
/** As a value: nothing is stored. */
export const UNUSED = "__UNUSED__";

export function takesFreeText(custom: Custom): boolean {
  return custom.labels[0] === FREE_TEXT;
}

/** Version 0 has an unknown layout, so there a value of another shape is passed over. */
export function readCustom(
  assignment: Assignment,
  version: number,
  topologies: readonly string[],
  faults: Faults,
): Custom | undefined {
  const { name } = assignment;
  const all = assignment.value.split("\n").map((text, index) => ({ text: text.trim(), line: assignment.line + index }));
  const filled = all.filter(({ text }) => text !== "");
  const fields = filled.length !== 9 && all.length === 11 ? all.slice(1, -1) : filled;
  if (fields.length !== 9) {
    const layout = "parameter, values, labels, title, help, prompt, level, topologies, scope";
    if (version > 0) {
      faults.error(`${name} has ${fields.length} lines; it needs 9: ${layout}`, assignment.line, assignment.column);
    }
    return undefined;
  }
  const text = (field: number): string => fields[field]?.text ?? "";
  const custom = {
    parameter: text(0),
    values: wordsOf(text(1)),
    labels: wordsOf(text(2)),
    title: text(3),
    help: text(4),
    prompt: text(5),
    level: text(6).toUpperCase(),
    topologies: wordsOf(text(7).toUpperCase()),
    scope: text(8).toUpperCase(),
  };
  const error = (field: number, message: string): void => faults.error(`${name}: ${message}`, fields[field]?.line);
  const warning = (field: number, message: string): void => faults.warning(`${name}: ${message}`, fields[field]?.line);
  if (!/^\w[\w.-]*$/.test(custom.parameter)) {
    error(0, `the parameter is ${quoted(custom.parameter)}; it must be one word of letters, digits, _ and -`);
  }
  if (!takesFreeText(custom) && (custom.values.length !== custom.labels.length || custom.values.length === 0)) {
    error(
      2,
      `${custom.values.length} values have ${custom.labels.length} labels; each value needs one label, without blanks`,
    );
  }
  if (!["BASIC", "ADVANCED"].includes(custom.level)) {
    error(6, `the level is ${quoted(custom.level)}; it must be BASIC or ADVANCED`);
  }
  const stranger = custom.topologies.find((topology) => !topologies.includes(topology));
  if (stranger && topologies.length > 0) {
    error(7, `${stranger} is not in this file's TOPOLOGY, which has ${topologies.join(", ")}`);
  }
  if (!["BOARD", "DRIVER", "NETX"].includes(custom.scope)) {
    warning(8, `the scope ${quoted(custom.scope)} is not BOARD, DRIVER or NETX; it is taken as BOARD`);
  }
  return custom;
}
