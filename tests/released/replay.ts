// Runs a script, and holds what it gives against what the release gave.
//
// With DRVKIT_EXECUTABLE naming a release's executable and DRVKIT_RECORD set, the scripts that have no recording yet
// get one.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { EXECUTABLE, TOP, write } from "../support/drvkit.ts";
import { CORRECTIONS } from "./corrections.ts";

export const FORMS = ["plain", "json"];

/** Help is for people, and may be reworded and regrouped; the commands and options that it names must stay. */
const PROSE = /--help|ndcfg help|drvkit (man|completions bash)|^drvkit$/;
/** These list fields, a line each, and may gain some. */
const GROWING = /pcilong|--version/;

function steady(text, directory) {
  return text.replaceAll(directory, "DIRECTORY").replaceAll(EXECUTABLE, "EXECUTABLE")
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME");
}

/** An object may have further fields, and there may be further diagnostics and lint rules. */
function assertKept(now, then, path) {
  if (typeof then !== "object" || then === null) return assert.equal(now, then, `${path} was ${then}, and is ${now}`);
  assert.ok(typeof now === "object" && now !== null, `${path} is gone`);
  if (/\.(diagnostics|driver\.rules)$/.test(path)) return assert.partialDeepStrictEqual(now, then);
  if (Array.isArray(then)) assert.equal(now.length, then.length, `${path} has another length`);
  for (const [name, value] of Object.entries(then)) assertKept(now[name], value, `${path}.${name}`);
}

function assertLinesKept(now, then) {
  const rest = now.split("\n");
  for (const line of then.split("\n").filter(Boolean)) {
    assert.ok(rest.includes(line), `this line is gone: ${line}\nfrom:\n${now}`);
    rest.splice(0, rest.indexOf(line) + 1);
  }
}

function namesIn(text) {
  return text.replaceAll("\\", "").match(/(?<![\w-])--?[a-z][\w-]*|(?<=^ {2}|"(?:name|command)":")[a-z]\w+/gim) ?? [];
}

export function assertCompatible(line, now, then) {
  assert.equal(now.status, then.status, `the status was ${then.status}, and is ${now.status}: ${now.err}`);
  if (PROSE.test(line)) {
    const names = new Set(namesIn(now.out));
    assert.deepEqual(namesIn(then.out).filter((name) => !names.has(name)), []);
    if (then.out.startsWith("{")) assert.partialDeepStrictEqual(fieldsOf(now.out), fieldsOf(then.out));
    return;
  }
  assertLinesKept(now.err, then.err);
  if (then.out.startsWith('{"')) {
    const documents = (out) => out.trim().split("\n").map((document) => JSON.parse(document));
    assertKept(documents(now.out), documents(then.out), "output");
  } else if (GROWING.test(line)) assertLinesKept(now.out, then.out);
  else assert.equal(now.out, then.out);
}

function fieldsOf(document) {
  return new Set(Object.keys(JSON.parse(document)));
}

/** `recording` is RELEASE/SCRIPT. `shell` runs one line in `directory`, and gives its status and outputs. */
export async function replay(recording, form, lines, shell, directory) {
  const results = [];
  for (const line of lines) {
    const isCompared = /(?<!\/)\bdrvkit( |$)|^links\//.test(line);
    const { status, out, err } = await shell(
      form === "json" ? line.replace(/(?<!\/)\b(drvkit|links\/\w+)(?= |$)/, "$& --json") : line,
    );
    if (isCompared) results.push({ line, status, out: steady(out, directory), err: steady(err, directory) });
    else assert.equal(status, 0, `${line}: ${err}`);
  }
  const path = `${TOP}/tests/fixtures/release-${recording}.${form}.jsonl`;
  if (Deno.env.get("DRVKIT_RECORD") && !fs.existsSync(path)) {
    write(path, results.map((result) => `${JSON.stringify(result)}\n`).join(""));
  }
  const recorded = fs.readFileSync(path, "utf8").trim().split("\n").map((row) => JSON.parse(row));
  assert.deepEqual(results.map(({ line }) => line), recorded.map(({ line }) => line));
  const breaks = recorded.flatMap((then, index) => {
    const correct = (text) =>
      CORRECTIONS.filter(({ line }) => line.test(then.line))
        .reduce((corrected, { was, is }) => corrected.replace(was, is), text);
    try {
      assertCompatible(then.line, results[index], { ...then, out: correct(then.out), err: correct(then.err) });
      return [];
    } catch (error) {
      return [`$ ${then.line}\n${error.message}`];
    }
  });
  assert.ok(breaks.length === 0, breaks.join("\n\n"));
}
