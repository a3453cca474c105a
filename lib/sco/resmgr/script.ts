// A shell script of `resmgr` commands for the target, whose own database is out of reach.
//
// Nobody knows which earlier scripts have run there. So it states the wanted end of whatever drvkit has ever touched,
// and looks before it adds or removes an entry.
import { type Parameter, STANDARD_TYPES } from "../../formats/parameter.ts";
import type { Entry } from "../../inventory/database.ts";
import { boardAt, describeEntry, model, place } from "../../inventory/import.ts";
import { busAt, elementAt, parametersOf, recordedParameters } from "../../inventory/parameters.ts";
import { Refusal } from "../../text/errors.ts";
import { shellWord } from "../../text/quote.ts";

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

/** An ISA board that no scan finds, so that the script itself makes its entry. */
function isAdded(entry: Entry): boolean {
  return !entry.listed && busAt(entry) === "ISA";
}

/** The arguments of keys_of that find such an entry: its driver, and its addresses or else its unit. */
function signatureOf(parameters: ReadonlyMap<string, Parameter>): string {
  const first = (name: string): string | undefined => parameters.get(name)?.values[0];
  const mark = (first("IOADDR") ?? first("MEMADDR"))?.split("-") ?? [first("UNIT") ?? "-"];
  return [first("MODNAME") ?? "-", ...mark].map(shellWord).join(" ");
}

/** For the Bourne shell of old systems, which has no $(...). */
const KEYS_OF =
  `# keys_of DRIVER FIRST LAST, or keys_of DRIVER UNIT: the keys of that driver's entries with those addresses or that unit
listing=\`resmgr\`
keys_of() {
  echo "$listing" | while read key driver unit rest; do
    case "$driver $#" in
    "$1 2") [ "x$unit" != "x$2" ] || echo "$key" ;;
    "$1 3") case " \`echo $rest | tr ABCDEF abcdef\` " in *" $2 $3 "* | *" $2-$3 "*) echo "$key" ;; esac ;;
    esac
  done
}`;

/** The present values of the parameters that these states of an entry have changed; none for one that has to go. */
function wantedEnd(entry: Entry, states: readonly Entry[]): Parameter[] {
  const touched = new Map(states.flatMap(({ changes }) => changes).map((change) => [change.name, change]));
  return [...touched.values()].map((change) => parametersOf(entry).get(change.name) ?? { ...change, values: [] });
}

/** The entries that an earlier state may be of. A twin too many does no harm: it is set to what it should be. */
function heirsIn(entries: readonly Entry[]): (state: Entry) => readonly Entry[] {
  const identities = [
    (entry: Entry) => entry.listed && `${entry.key} ${model(boardAt(entry))}`,
    (entry: Entry) => place(boardAt(entry)) ?? (entry.listed ? undefined : `${entry.key}`),
    (entry: Entry) => model(boardAt(entry)),
  ].map((identity) => ({ identity, groups: Map.groupBy(entries, identity) }));
  return (state) => {
    const [byKey = [], byPlace = [], byModel = []] = identities.map(({ identity, groups }) =>
      identity(state) === undefined ? [] : groups.get(identity(state)) ?? []
    );
    return byKey.length + byPlace.length > 0 ? [...new Set([...byKey, ...byPlace])] : byModel;
  };
}

function addedLines(entries: readonly Entry[], chosen: readonly Entry[], past: readonly Entry[]): string[] {
  const signature = (entry: Entry): string => signatureOf(parametersOf(entry));
  const wanted = entries.filter((entry) => isAdded(entry) && entry.changes.length > 0 && !entry.missing);
  // An entry that an earlier script added may have come back in a listing, and is then known by its key.
  const listed = entries.filter((entry) => entry.listed).map((entry) => signatureOf(recordedParameters(entry)));
  const earlier = Map.groupBy(past.filter(isAdded), signature);
  const kept = new Set([...wanted.map(signature), ...listed]);
  const lines = [
    ...[...earlier.keys()].filter((old) => !kept.has(old)).map((old) =>
      `set -- ${old}; for key in \`keys_of "$@"\`; do resmgr -r -k "$key"; done`
    ),
    ...wanted.filter((entry) => chosen.includes(entry)).flatMap((entry) => {
      const all = [...parametersOf(entry).values()];
      return [
        `set -- ${signature(entry)}`,
        'key=`keys_of "$@" | sed 1q`',
        `if [ -n "$key" ]; then resmgr -k "$key" ${
          valueArguments(wantedEnd(entry, [{ ...entry, changes: all }, ...earlier.get(signature(entry)) ?? []]))
        }`,
        `else resmgr -a ${valueArguments(all)}; fi`,
      ];
    }),
  ];
  return lines.length > 0 ? [KEYS_OF, ...lines] : [];
}

/** Where the target keeps failover is unpublished, so that is left to its own ndcfg. */
export function failoverCommand(element: string, primary: string | undefined): string {
  return primary ? `setfailover ${element} ${primary}` : `resetfailover ${element}`;
}

/** `past` holds every state of every entry that has been changed. With `only`, the script is for that one key. */
export function replayScript(entries: readonly Entry[], past: readonly Entry[], only?: Entry): string {
  const chosen = entries.filter(({ key }) => key === (only?.key ?? key));
  const heirsOf = heirsIn(entries);
  const states = new Map(chosen.map((entry): [Entry, Entry[]] => [entry, []]));
  for (const state of past) for (const heir of heirsOf(state)) states.get(heir)?.push(state);
  const keyed = [...states].filter(([entry, own]) => !isAdded(entry) && own.some(({ changes }) => changes.length > 0));
  const plain = (entry: Entry): string => describeEntry(entry).replace(/[^\w :.]/g, "");
  const present = keyed.filter(([entry]) => !entry.missing);
  const commands = [
    ...present.filter(([entry]) => !entry.listed).map(([entry]) =>
      `: "\${KEY_${entry.key}:?set it to the key that resmgr lists for ${plain(entry)}}"`
    ),
    ...addedLines(entries, chosen, only ? past.filter(({ key }) => key === only.key) : past),
    ...present.map(([entry, own]) =>
      `resmgr -k ${entry.listed ? entry.key : `"$KEY_${entry.key}"`} ${valueArguments(wantedEnd(entry, own))}`
    ),
  ];
  const gone = past.filter((state) => !only && !isAdded(state) && heirsOf(state).every(({ missing }) => missing));
  const backups = chosen.filter((entry) =>
    entry.installation &&
    past.some(({ installation }) => installation?.element === elementAt(entry) && installation?.backupFor)
  );
  return [
    "#!/bin/sh",
    "# Repeats on the target what drvkit changed in its copy of the resource manager. Run it as root.",
    "set -e",
    ...commands,
    ...new Set(
      gone.map((state) => `# ${plain(state)} is gone; if resmgr still lists it, remove it with resmgr -r -k.`),
    ),
    ...backups.map(({ installation: { element = "", backupFor } = {} }) =>
      `echo 'After the next boot, give this command to ndcfg: ${failoverCommand(element, backupFor)}' >&2`
    ),
    ...commands.length > 0
      ? ["# /etc/conf/bin/idconfupdate then saves the database for the next boot."]
      : past.length === 0
      ? ["# Nothing has been changed."]
      : [],
  ].join("\n");
}
