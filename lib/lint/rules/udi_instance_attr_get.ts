// The rules of udi_instance_attr_get(3udi).
import { bare } from "../c/syntax.ts";
import { type Site } from "../c/unit.ts";
import { overrun } from "../c/variables.ts";
import { eachCall, type Rule } from "../rule.ts";

const EXAMPLE =
  'static char piece[64];\n...\nudi_instance_attr_get(wdg_got_piece, gcb, "<firmware:128", 0, piece, sizeof piece);';

function rule(name: string, reason: string, fault: (site: Site) => string | false | undefined): Rule {
  return {
    name,
    severity: "error",
    dialects: ["udi"],
    reason,
    example: EXAMPLE,
    inSource: eachCall(["udi_instance_attr_get"], fault),
  };
}

export const UDI_INSTANCE_ATTR_GET: readonly Rule[] = [
  rule(
    "udi-callback",
    "The call is asynchronous: the value, its type and its length reach the driver only through the callback.",
    ({ args: [callback] }) =>
      callback && ["NULL", "0"].includes(bare(callback).text) &&
      "udi_instance_attr_get has no callback, which is the only way to its result",
  ),
  rule(
    "udi-offset",
    "What follows a colon in an attribute's name is a byte offset into a file attribute, in decimal digits.",
    ({ args: [, , name] }) => {
      const offset = name && bare(name).type === "string_literal"
        ? /^"[^:\\]*:([^\\]*)"$/.exec(bare(name).text)?.[1]
        : undefined;
      return offset !== undefined && !/^\d+$/.test(offset) &&
        `the offset after the colon must be a decimal number, not "${offset}"`;
    },
  ),
  rule(
    "udi-length",
    "The environment fills the buffer up to the length that it is told, whatever lies behind it.",
    ({ within, args }) => overrun(within, args[4], args[5]),
  ),
];
