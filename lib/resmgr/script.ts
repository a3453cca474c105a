// A shell script of `resmgr` commands that repeats drvkit's changes on the target, whose own database is out of reach.
import { type Parameter, STANDARD_TYPES } from "../formats/parameter.ts";
import { Refusal } from "../text/errors.ts";
import { shellWord } from "../text/quote.ts";
import type { Database, Entry } from "./database.ts";
import { describeEntry } from "./import.ts";
import { busAt, parametersOf } from "./parameters.ts";

const DELIMITERS = [..." |,:;~^!+=@%"];

/** `-p`, `-v` and, if a value holds a blank, `-d`. A parameter is named once for each of its values. */
function valueArguments(parameters: readonly Parameter[]): string {
  const pairs = parameters.flatMap(({ name, type, values }) =>
    (values.length > 0 ? values : ["-"]).map((value) => ({
      name: STANDARD_TYPES.has(name) ? name : `${name},${type}`,
      words: type === "r" && value !== "-" ? value.split("-") : [value],
    }))
  );
  const words = pairs.flatMap((pair) => pair.words);
  const delimiter = DELIMITERS.find((candidate) => words.every((word) => !word.includes(candidate)));
  if (delimiter === undefined) {
    throw new Refusal(`the values use every delimiter that resmgr could be given: ${DELIMITERS.join("")}`);
  }
  const options = [
    "-p",
    pairs.map(({ name }) => name).join(" "),
    "-v",
    words.join(delimiter),
    ...delimiter === " " ? [] : ["-d", delimiter],
  ];
  return options.map(shellWord).join(" ");
}

/** A board that the target finds by itself, but under a key that no listing has told us. */
function hasUnknownKey(entry: Entry): boolean {
  return !entry.listed && busAt(entry) !== "ISA";
}

function commandFor(entry: Entry): string {
  if (!entry.listed && !hasUnknownKey(entry)) return `resmgr -a ${valueArguments([...parametersOf(entry).values()])}`;
  return `resmgr -k ${entry.listed ? entry.key : `"$KEY_${entry.key}"`} ${valueArguments(entry.changes)}`;
}

export function replayScript(database: Database): string {
  const changed = database.entries.filter((entry) => entry.changes.length > 0 && !entry.missing);
  const plain = (entry: Entry): string => describeEntry(entry).replace(/[^\w :.]/g, "");
  return [
    "#!/bin/sh",
    "# Repeats on the target what drvkit changed in its copy of the resource manager. Run it as root.",
    "set -e",
    ...changed.filter(hasUnknownKey).map((entry) =>
      `: "\${KEY_${entry.key}:?set it to the key that resmgr lists for ${plain(entry)}}"`
    ),
    ...changed.map(commandFor),
    ...changed.length > 0
      ? ["# /etc/conf/bin/idconfupdate then saves the database for the next boot."]
      : ["# Nothing has been changed."],
  ].join("\n");
}
