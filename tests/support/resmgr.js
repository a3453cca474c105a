// A model of UnixWare's resmgr, after the forms that its manual page lists. Its database is the JSON file $RESMGR.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";

const [text, flag] = [{ type: "string" }, { type: "boolean" }];
const { values: given } = parseArgs({
  options: { k: text, p: text, v: text, d: text, a: flag, r: flag },
  strict: false,
});
const entries = JSON.parse(readFileSync(process.env.RESMGR, "utf8"));
const COLUMNS = "MODNAME UNIT IPL ITYPE IRQ IOADDR MEMADDR DMAC BINDCPU BRDBUSTYPE BRDID".split(" ");

if (process.argv.length === 2) {
  const rows = Object.entries(entries).map(([key, entry]) => [key, ...COLUMNS.map((name) => entry[name] ?? "-")]);
  process.stdout.write([["KEY", ...COLUMNS], ...rows].map((row) => `${row.join("\t")}\n`).join(""));
} else {
  const key = given.a ? Math.max(...Object.keys(entries)) + 1 : given.k;
  if (!given.a && !entries[key]) throw new Error(`no key ${key}`);
  const [entry, values] = [entries[key] ??= {}, given.v?.split(given.d ?? " ")];
  for (const [name] of given.p?.split(" ").map((spelt) => spelt.split(",")) ?? []) {
    const value = values.splice(0, name.endsWith("ADDR") && values[0] !== "-" ? 2 : 1).join(" ");
    entry[name] = value === "-" ? undefined : value;
  }
  if (given.r) delete entries[key];
  writeFileSync(process.env.RESMGR, JSON.stringify(entries));
}
