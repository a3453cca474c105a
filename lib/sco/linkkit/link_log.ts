// Explains the output of a relink that has failed, from the link kit as it is now.
import { diagnose, type Diagnostic, type Severity } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { unwrapPaste } from "../../text/paste.ts";
import { placeIn, type TextFile } from "../../text/text_file.ts";
import { diagnosticOf } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { idleHint, type LinkPrediction, ownerOf } from "./link_check.ts";
import { CORE, type Part } from "./link_parts.ts";

type Explanation = readonly [Severity, string];

function partAt({ resolution }: LinkPrediction, path: string): Part | undefined {
  const name = /(?:pack\.d\/|^|\.\.\/)([\w-]+)\/[\w.]+(?:\(.*\))?$/.exec(path)?.[1];
  return resolution.parts.find((part) => part.name === name);
}

function explainUndefined(kit: LinkKit, prediction: LinkPrediction, name: string, file: string): Explanation {
  const { parts, linked, standingOf, idleDefiners, hasCore } = prediction.resolution;
  const part = partAt(prediction, file);
  const user = part ? ownerOf(part) : file;
  if (part && !part.isOn && !/stubs/.test(file)) {
    return ["note", `${user} needed ${name}; in this root ${user} is switched off, which mends that`];
  }
  if (standingOf(name).kind === "defined") {
    const definer = linked.find(({ object }) => object.defined.includes(name))?.part;
    const where = definer ? `${ownerOf(definer)} defines it` : "it is defined";
    return [
      "note",
      `${user} needed ${name}; in this root ${where}, so that has been mended since, or the root is of another day`,
    ];
  }
  const caller = parts.find(({ entryPoints }) => entryPoints.some(({ names }) => names.includes(name)));
  const point = caller?.entryPoints.find(({ names }) => names.includes(name));
  if (caller && point) {
    const cure = `take that out, correct the prefix, or install the Driver.o that belongs to the row`;
    return [
      "error",
      `${point.reason} of ${caller.name} (${point.place.file}:${point.place.line}) calls for ${name}, which ${caller.name} does not define; ${cure}`,
    ];
  }
  const hint = idleHint(kit, idleDefiners(name));
  if (hint) return ["error", `${user} needs ${name}; ${hint}`];
  if (/(conf|vector)\.o$/.test(file)) {
    return [
      "error",
      `a letter or an interrupt in mdevice or sdevice called for ${name}; no row of this root does any more`,
    ];
  }
  const search = hasCore
    ? "nothing in this link kit defines it"
    : "no driver of this root defines it, and the root lacks the core";
  const release = name === "sptmap"
    ? "before 5.0.5, which dropped that symbol"
    : "other than this one, or it needs a driver that is gone";
  const cure = part && part.name !== CORE ? `; get a newer ${user}, or run drvkit driver off ${user}` : "";
  return ["error", `${user} needs ${name}, and ${search}. It was built for a release ${release}${cure}`];
}

function explainTwice(prediction: LinkPrediction, name: string, files: readonly string[]): Explanation {
  const parts = files.map((file) => partAt(prediction, file));
  const names = files.map((file, index) => parts[index] ? ownerOf(parts[index]) : file);
  const off = parts.find((part, index) => part && !part.isOn && !/stubs/.test(files[index] ?? ""));
  const start = `${names.join(" and ")} both define ${name}`;
  if (off) return ["note", `${start}; in this root ${off.name} is switched off, which mends that`];
  return [
    "error",
    `${start}, most likely because both carry the same shared code; switch one off with drvkit driver off`,
  ];
}

function explainSource({ findings }: LinkPrediction, line: string): Explanation {
  const own = findings.filter(({ rule }) => rule === "link-source").map(diagnosticOf)
    .find(({ message }) => line.includes(/^(?:cannot tell whether )?(\S+)/.exec(message)?.[1] ?? "\0"));
  if (own) return ["error", `${own.file}:${own.line}: ${own.message}`];
  if (/include/i.test(line)) {
    return ["error", "a header is missing; it belongs beside the driver's space.c, or in /usr/include"];
  }
  if (/undefined|undeclared/i.test(line)) {
    return ["error", "the source uses a name that neither mtune nor a header defines"];
  }
  return [
    "error",
    "the link kit's compiler takes only K&R C, so a prototype in space.c or in a header that it includes stops it",
  ];
}

const OTHER_LINES: readonly (readonly [RegExp, ...Explanation])[] = [
  [/idmknod: Cannot find device/i, "note", "this is harmless: a file in node.d is of a driver that mdevice lacks"],
  [
    /no space|write error|cannot write/i,
    "error",
    "a file system is full; the relink needs room in the root, and in /stand",
  ],
  [
    /idconfig\b.*(error|fatal)|^(FILE|LINE|ERROR): .*(conflict|range|entry|major)/i,
    "error",
    "idconfig refuses the configuration; drvkit check names the rows",
  ],
];

const CLOSING = /Symbol referencing errors|Can ?not link-edit|idmkunix had errors|failed to build/i;

export function explainLog(kit: LinkKit, prediction: LinkPrediction, given: TextFile): Diagnostic[] {
  const text = unwrapPaste(given).whole;
  const explanations: Diagnostic[] = [];
  let isInTable = false;
  const explain = (line: string, next: string): Explanation | undefined => {
    const row = isInTable && /^([A-Za-z_]\w*)\s+(\S+\.[oa](?:\(.*\))?)$/.exec(line);
    if (row) return explainUndefined(kit, prediction, row[1] ?? "", row[2] ?? "");
    isInTable ||= /undefined\s+first referenced|first referenced in file/i.test(line);
    // A mail or a screen of 80 columns often breaks this line.
    const twice = /Symbol\s+\S/.test(line) &&
      /Symbol\s+(\S+)\s+in\s+(\S+)\s+is\s+multiply\s+defined\.?\s+First\s+defined\s+in\s+(\S+)/i.exec(
        `${line} ${next}`,
      );
    if (twice) return explainTwice(prediction, twice[1] ?? "", twice.slice(2));
    if (/\.[ch]\b.*(syntax error|undefined|undeclared|include file)|(find|open) include file/i.test(line)) {
      return explainSource(prediction, line);
    }
    const other = OTHER_LINES.find(([pattern]) => pattern.test(line));
    return other && [other[1], other[2]];
  };
  for (const [index, { text: line }] of text.lines.entries()) {
    const following = text.lines.slice(index + 1, index + 3).map(({ text }) => text).join(" ");
    const [severity, message] = explain(line.trim(), following) ?? [];
    if (severity && message) {
      explanations.push({ ...diagnose(severity, message, placeIn(text, index + 1)), rule: "log" });
    }
  }
  if (explanations.length > 0) return explanations;
  const reason = text.lines.some((line) => CLOSING.test(line.text))
    ? "has only the closing lines of a failed relink; the cause stands above them"
    : "has no line of a failed relink that drvkit knows";
  throw new Refusal(`${reason}. drvkit check without --log predicts the relink`, { file: text.name });
}
