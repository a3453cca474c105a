// The commands that show and change the resource manager.
import { note } from "../../lib/change/draft.ts";
import { PARAMETER_NAME, type ParameterType, STANDARD_TYPES } from "../../lib/formats/parameter.ts";
import { type Entry, entryAt } from "../../lib/inventory/database.ts";
import { boardAt } from "../../lib/inventory/import.ts";
import type { Row } from "../../lib/inventory/machine.ts";
import { driverAt, parametersOf, valuesAt } from "../../lib/inventory/parameters.ts";
import { getValue, transact } from "../../lib/inventory/transaction.ts";
import { RESOURCE_LISTS } from "../../lib/inventory/values.ts";
import { changedEntries } from "../../lib/sco/resmgr/past.ts";
import { replayScript } from "../../lib/sco/resmgr/script.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { integer } from "../cli/spec.ts";
import { commentAfterText } from "./free_text.ts";
import { ALWAYS, type Call, type Command, type Result } from "./session.ts";
import { unbraced } from "./words.ts";

const COLUMNS = [
  "MODNAME",
  "UNIT",
  "IPL",
  "ITYPE",
  "IRQ",
  "IOADDR",
  "MEMADDR",
  "DMAC",
  "BINDCPU",
  "BRDBUSTYPE",
  "BRDID",
  "SLOT",
  "BUSNUM",
  "DEVNUM",
  "FUNCNUM",
  "NETCFG_ELEMENT",
];

function chosenEntries({ machine, draft, words: [key] }: Call): readonly Entry[] {
  const database = machine.inventory.boards(draft);
  if (key === undefined && database.entries.length === 0) {
    note(draft, "the resource manager is empty; drvkit import records a tree's hardware");
  }
  return key === undefined ? database.entries : [entryAt(database, key)];
}

/** `NAME` or `NAME,type`. The type may be left out where it is standard, or the parameter is there already. */
function parameterAt(entry: Entry, spelt: string): { name: string; type?: ParameterType } {
  const [, given = "", letter] = /^(.*?)(?:,(.*))?$/s.exec(spelt) ?? [];
  const name = STANDARD_TYPES.has(given.toUpperCase()) ? given.toUpperCase() : given;
  if (!PARAMETER_NAME.test(name) || name === "KEY") {
    throw new UsageError(`${quoted(name)} is not a parameter name, which has letters, digits, _, . and -`);
  }
  const type = (["n", "r", "s"] as const).find((type) => type === letter?.toLowerCase());
  if (letter !== undefined && !type) {
    throw new UsageError(`the type is ${quoted(letter)}; it must be n (number), r (range) or s (string)`);
  }
  const standard = STANDARD_TYPES.get(name);
  if (type && standard && type !== standard) throw new Refusal(`${name} has the type ${standard}, not ${type}`);
  return { name, type: type ?? standard ?? parametersOf(entry).get(name)?.type };
}

function resget(call: Call): Result {
  const [key = "", spelt = "", number, room] = call.words;
  const entry = entryAt(call.machine.inventory.boards(call.draft), key);
  const offset = /:([^,]*)/.exec(spelt)?.[1];
  const { name, type } = parameterAt(entry, spelt.replace(/:[^,]*/, ""));
  const parameter = parametersOf(entry).get(name);
  if (!parameter) {
    throw new Refusal(
      `ENOENT: key ${entry.key} has no parameter ${name}${suggestion(name, parametersOf(entry).keys())}`,
    );
  }
  if (type !== parameter.type) throw new Refusal(`${name} holds values of type ${parameter.type}, not ${type}`);
  const n = number === undefined ? undefined : integer("NUMBER", number, 0, 2147483647);
  const bytes = room === undefined ? Infinity : integer("LENGTH", room, 0, 2147483647);
  if (offset === undefined && n === undefined) {
    return {
      rows: [{ value: parameter.values.join(call.session.delimiter) }],
      data: { type, values: parameter.values },
    };
  }

  const fetched = getValue(entry, name, n ?? 0, offset === undefined ? bytes : Infinity);
  if (fetched.error === "ENOENT") {
    throw new Refusal(`ENOENT: ${name} has the values 0 to ${parameter.values.length - 1}`);
  }
  if (fetched.error === "ENOSPC") {
    throw new Refusal(`ENOSPC: the value needs ${fetched.length} bytes, and there is room for ${bytes}`);
  }
  if (offset === undefined) return { rows: [{ value: fetched.value }], data: { type, length: fetched.length } };
  if (type !== "s" || !/^\d+$/.test(offset)) {
    throw new UsageError("NAME:offset takes a string parameter, and a decimal number of bytes");
  }
  // As in udi_instance_attr_get: as much as fits, and the length of all that remains.
  const rest = utf8(fetched.value).subarray(Number(offset));
  return {
    rows: [{ value: new TextDecoder().decode(rest.subarray(0, bytes)) }],
    text: [new TextDecoder().decode(rest.subarray(0, bytes))],
    data: { type, length: rest.length },
  };
}

function splitValues(text: string, type: ParameterType, delimiter: string): string[] {
  const whole = unbraced(text);
  const parts = (whole === undefined ? text.split(delimiter) : [whole]).filter((part) => part !== "");
  // A range may also be given as its two ends.
  const isHalved = type === "r" && parts.length % 2 === 0 && parts.every((part) => !/[- ]/.test(part));
  return isHalved ? parts.flatMap((part, index) => index % 2 ? [] : [`${part}-${parts[index + 1]}`]) : parts;
}

function resput({ machine, draft, session, comment, words: [key = "", ...words] }: Call): void {
  const entry = entryAt(machine.inventory.boards(draft), key);
  const puts: { spelt: string; appends: boolean; text: string }[] = [];
  for (const word of words) {
    const [, spelt, plus, text = ""] = /^([^=\s]+?)(\+?)=(.*)$/s.exec(word) ?? [];
    const last = puts.at(-1);
    if (spelt !== undefined) puts.push({ spelt, appends: plus === "+", text });
    else if (last) last.text += ` ${word}`;
    else throw new UsageError(`${quoted(word)} is not PARAMETER[,type]=value`);
  }
  const last = puts.at(-1);
  if (last && parameterAt(entry, last.spelt).type === "s" && unbraced(last.text) === undefined) {
    draft.diagnostics.push(...commentAfterText(comment));
  }
  if (words.includes("-d")) note(draft, "-d is stored as a value; as ndcfg's option it goes before resput");
  machine.installer.store(
    draft,
    transact(entry, (transaction) => {
      for (const { spelt, appends, text } of puts) {
        const { name, type } = parameterAt(entry, spelt);
        if (!appends) transaction.delete(name);
        if (text === "") continue;
        if (!type) {
          throw new Refusal(
            `${name} is not a standard parameter, so it needs its type: ${name},n or ${name},r or ${name},s${
              suggestion(name, STANDARD_TYPES.keys())
            }`,
          );
        }
        for (const value of splitValues(text, type, session.delimiter)) transaction.add(name, type, value);
      }
    }),
  );
}

export function parameterRows(entry: Entry, names: readonly string[]): Row[] {
  return names.filter((name) => valuesAt(entry, name).length > 0).map((parameter) => ({
    parameter,
    value: valuesAt(entry, parameter).join(" "),
  }));
}

/** Only a PCI board tells its class, and that of a network card is 02. */
function mayBeNetworkCard(entry: Entry, isOnHost: boolean): boolean {
  const [classId] = valuesAt(entry, "SCLASSID");
  return classId === undefined ? !isOnHost : classId.startsWith("0x02");
}

async function unclaimed({ machine, draft, catalogue }: Call): Promise<Result> {
  const rows: Row[] = [];
  const suspended = machine.inventory.adapters(draft).filter(({ state }) => state === "suspended");
  const isUnclaimed = (entry: Entry): boolean =>
    !driverAt(entry) && !entry.missing && !suspended.some((adapter) => adapter.entry.key === entry.key);
  const withoutDriver = machine.inventory.boards(draft).entries.filter(isUnclaimed);
  for (const entry of withoutDriver) {
    const board = boardAt(entry);
    for (const [index, offer] of catalogue().offers) {
      if (!board || !machine.inventory.fits(offer, entry)) continue;
      const { driver, name } = await machine.inventory.detail(offer);
      rows.push({
        index,
        key: entry.key,
        bus: board.bus,
        location: board.location || null,
        id: board.id ?? null,
        driver,
        name,
      });
    }
  }
  if (rows.length > 0) return { rows };
  note(draft, "no unclaimed board fits a loaded driver");
  if (!withoutDriver.some((entry) => mayBeNetworkCard(entry, draft.target.host !== undefined))) {
    note(draft, "nothing is wrong: no network card lacks a driver, and ERROR is the manual's word for an empty list");
  }
  return { rows, text: ["ERROR"], status: 1 };
}

export const RESMGR_COMMANDS: readonly Command[] = [
  {
    names: ["resmgr"],
    operands: "[KEY]",
    summary:
      "list the standard parameters at each key; with --script, print the changes as a script for the old machine",
    run(call) {
      if (!call.flags.has("--script")) {
        return {
          rows: chosenEntries(call).map((entry) => ({
            key: entry.key,
            ...Object.fromEntries(COLUMNS.map((name) => [name.toLowerCase(), valuesAt(entry, name).join(",") || null])),
          })),
        };
      }
      if (call.draft.target.host) {
        throw new Refusal("the script is for a UnixWare target; on a host, drvkit apply repeats the changes");
      }
      const database = call.machine.inventory.boards(call.draft);
      const [first] = chosenEntries(call);
      const only = call.words.length > 0 ? first : undefined;
      const script = replayScript(database.entries, changedEntries(call.draft, database), only);
      return { text: script.split("\n"), data: { script } };
    },
  },
  {
    names: ["resdump"],
    operands: "[KEY]",
    summary: "list every value of every parameter, as a number, a range or a string",
    run: (call) => ({
      rows: chosenEntries(call).flatMap((entry) =>
        [...parametersOf(entry).values()].flatMap(({ name, type, values }) =>
          values.map((value) => ({
            key: entry.key,
            parameter: name,
            number: type === "n" ? Number(value) : null,
            range: type === "r" ? value : null,
            string: type === "s" ? value : null,
          }))
        )
      ),
    }),
  },
  {
    names: ["resget"],
    operands: "KEY PARAMETER[:OFFSET][,TYPE] [NUMBER] [LENGTH]",
    summary: "show a parameter, or one value of it for a buffer of LENGTH bytes",
    run: resget,
  },
  {
    names: ["resput"],
    operands: "KEY PARAMETER[,TYPE]=VALUE...",
    summary: "replace a parameter's values; += appends, and an empty value deletes",
    changes: ALWAYS,
    run: resput,
  },
  {
    names: ["resshowkey"],
    operands: "PARAMETER[=VALUE]",
    summary: "list the keys that have a parameter, or a value",
    run({ machine, draft, words: [word = ""] }) {
      const [, name = "", value] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      const { entries } = machine.inventory.boards(draft);
      const valuesNamed = (
        entry: Entry,
      ): readonly string[] => [...valuesAt(entry, name), ...valuesAt(entry, name.toUpperCase())];
      const named = entries.filter((entry) => valuesNamed(entry).some((held) => held === (value ?? held)));
      const found = named.length > 0
        ? named
        : entries.filter((entry) => [...parametersOf(entry).values()].some(({ values }) => values.includes(word)));
      if (found.length === 0) throw new Refusal(`no key has ${word}`);
      return { rows: found.map(({ key }) => ({ key })) };
    },
  },
  {
    names: ["resshowunclaimed"],
    summary: "pair the boards that have no driver with the drivers that fit them",
    run: unclaimed,
  },
  {
    names: ["showisacurrent"],
    operands: "ELEMENT",
    summary: "show an element's interrupt, addresses and DMA channel",
    run: ({ machine, draft, words: [element = ""] }) => ({
      rows: parameterRows(machine.inventory.adapterNamed(draft, element).entry, [...RESOURCE_LISTS.keys()]),
    }),
  },
  {
    names: ["showcustomcurrent"],
    operands: "ELEMENT",
    summary: "show the values of an element's CUSTOM parameters",
    run({ machine, draft, words: [element = ""] }) {
      const entry = machine.inventory.adapterNamed(draft, element).entry;
      const unusual = [...parametersOf(entry).keys()].filter((name) =>
        !STANDARD_TYPES.has(name) && name !== "INTERFACE"
      );
      return { rows: parameterRows(entry, entry.installation?.customs ?? unusual) };
    },
  },
];
