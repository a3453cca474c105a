// The commands that load bcfg files and show what is in them.
import { note } from "../../lib/change/draft.ts";
import { isTrue, variableOf } from "../../lib/formats/bcfg.ts";
import { LAN_TOPOLOGIES, TOPOLOGIES, VARIABLES, WAN_TOPOLOGIES } from "../../lib/formats/bcfg_variables.ts";
import type { Row } from "../../lib/inventory/machine.ts";
import { busAt, driverAt } from "../../lib/inventory/parameters.ts";
import { EMPTY_CATALOGUE, loadDirectory, loadFile, type Offer, offerAt } from "../../lib/packages/catalogue.ts";
import { wordsOf } from "../../lib/text/columns.ts";
import { counted, isError, quoted } from "../../lib/text/diagnostic.ts";
import { collecting, Refusal, refuseErrors, UsageError } from "../../lib/text/errors.ts";
import { choices, suggestion } from "../../lib/text/suggest.ts";
import { integer } from "../cli/spec.ts";
import { load, locate } from "./loading.ts";
import type { Call, Command, Result } from "./session.ts";

export function topologyOf(word = ""): string {
  if (TOPOLOGIES.includes(word.toUpperCase())) return word.toUpperCase();
  throw new UsageError(
    `${quoted(word)} is not a topology; there are ${TOPOLOGIES.join(", ")}${suggestion(word, TOPOLOGIES)}`,
  );
}

/** A command that shows something of the bcfg file whose index comes first. */
function showing(
  name: string,
  operands: string,
  summary: string,
  show: (offer: Offer, word: string) => Result,
): Command {
  return {
    names: [name],
    operands: `INDEX ${operands}`.trim(),
    summary,
    run: async ({ machine, catalogue, words: [index = "", word = ""] }) =>
      show(await machine.inventory.detail(offerAt(catalogue(), index)), word),
  };
}

function indexed({ catalogue }: Call, keep: (offer: Offer) => boolean = () => true): { index: number; offer: Offer }[] {
  return [...catalogue().offers].map(([index, offer]) => ({ index, offer })).filter(({ offer }) => keep(offer));
}

/** Whether the machine has a bus for a driver. Any tree may have ISA slots, and one with no record may have any bus. */
function onMachine({ machine, draft }: Call): (offer: Offer) => boolean {
  const buses = new Set(machine.inventory.boards(draft).entries.map(busAt));
  return ({ bus }) => buses.size === 0 || buses.has(bus) || (bus === "ISA" && !draft.target.host);
}

function offerRow({ index, offer }: { index: number; offer: Offer }): Row {
  return { index, driver: offer.driver, bus: offer.bus, name: offer.name };
}

/** One bcfg file if an index is given. Otherwise all, and then a package that cannot answer does not stop the rest. */
async function forEachOffer(call: Call, answer: (offer: Offer) => Row | Promise<Row>): Promise<Result> {
  const [index] = call.words;
  if (index !== undefined) return { rows: [await answer(offerAt(call.catalogue(), index))] };
  const rows: Row[] = [];
  for (const { index, offer } of indexed(call)) {
    const row = await collecting(call.draft.diagnostics, () => answer(offer));
    if (row) rows.push({ index, driver: offer.driver, ...row });
  }
  return { rows, status: call.draft.diagnostics.some(isError) ? 1 : 0 };
}

export const CATALOGUE_COMMANDS: readonly Command[] = [
  {
    names: ["loaddir"],
    operands: "DIRECTORY",
    summary: "load every bcfg file below a directory",
    run({ context, session, draft, catalogue, words: [path = ""] }) {
      const loaded = loadDirectory(draft, locate(context, draft.target, path));
      const rejected = loaded.filter(({ offer }) => !offer).length;
      load(session, draft, catalogue(), loaded);
      if (loaded.length === 0) note(draft, `${path} holds no file whose name ends in .bcfg`);
      return { data: { loaded: loaded.length - rejected, rejected } };
    },
  },
  {
    names: ["loadfile"],
    operands: "FILE",
    summary: "load one bcfg file",
    run({ context, session, draft, catalogue, words: [path = ""] }) {
      const loaded = loadFile(draft, locate(context, draft.target, path));
      if (draft[loaded.file.area].kind(loaded.file.path)) load(session, draft, catalogue(), [loaded]);
      refuseErrors(loaded.diagnostics);
    },
  },
  {
    names: ["unloadall"],
    summary: "forget all bcfg files",
    runLocally: ({ session }) => void (session.catalogue = EMPTY_CATALOGUE),
  },
  {
    names: ["count"],
    summary: "show how many bcfg files are loaded",
    run: ({ catalogue }) => ({ rows: [{ count: catalogue().offers.size }] }),
  },
  {
    names: ["location"],
    summary: "list the index and path of each bcfg file",
    run: (call) => ({ rows: indexed(call).map(({ index, offer }) => ({ index, path: offer.file.path })) }),
  },
  {
    names: ["driver"],
    summary: "list the driver and index of each bcfg file",
    run: (call) => ({ rows: indexed(call).map(({ index, offer }) => ({ driver: offer.driver, index })) }),
  },
  {
    names: ["showrejects"],
    summary: "list the bcfg files that cannot be used, with each error",
    run: ({ catalogue }) => ({
      rows: catalogue().rejects.flatMap(({ file, diagnostics }) =>
        diagnostics.filter(isError).map(({ line, message }) => ({
          path: file.path,
          line: line ?? null,
          reason: message,
        }))
      ),
    }),
  },
  {
    names: ["bcfgpathtoindex"],
    operands: "FILE",
    summary: "show the index of a bcfg file",
    run(call) {
      const { area, path } = locate(call.context, call.draft.target, call.words[0] ?? "");
      const files = call.draft[area];
      const rows = indexed(call, ({ file }) => file.area === area && files.resolve(file.path) === files.resolve(path))
        .map(({ index }) => ({ index }));
      if (rows.length === 0) {
        throw new Refusal("is not among the loaded bcfg files; location lists them, and showrejects the others", {
          file: path,
        });
      }
      return { rows };
    },
  },
  {
    names: ["elementtoindex"],
    operands: "ELEMENT",
    summary: "show the index of the bcfg file that an element uses",
    run(call) {
      const { machine, draft, words: [element = ""] } = call;
      const entry = machine.inventory.adapterNamed(draft, element).entry;
      const found =
        indexed(call, ({ file, bus }) => file.path === entry.installation?.bcfg && bus === busAt(entry))[0] ??
          indexed(call, (offer) => offer.driver === driverAt(entry) && machine.inventory.fits(offer, entry))[0];
      if (!found) throw new Refusal(`the bcfg file of ${element} is not loaded`);
      return { rows: [{ index: found.index }] };
    },
  },
  {
    names: ["showindex"],
    operands: "DRIVER",
    summary: "list the indexes of a driver's bcfg files",
    run(call) {
      const [name = ""] = call.words;
      const rows = indexed(call, ({ driver }) => driver === name).map(({ index }) => ({ index }));
      if (rows.length === 0) {
        throw new Refusal(
          `no loaded bcfg file is for ${name}${
            suggestion(name, call.catalogue().offers.values().map(({ driver }) => driver))
          }`,
        );
      }
      return { rows };
    },
  },
  showing("showdriver", "", "show DRIVER_NAME", ({ driver }) => ({ rows: [{ driver }] })),
  showing("showbus", "", "show BUS", ({ bus }) => ({ rows: [{ bus }] })),
  showing("showname", "", "show NAME", ({ name }) => ({ rows: [{ name }] })),
  showing(
    "showhelpfile",
    "",
    "show HELPFILE",
    (offer) => ({ rows: [{ helpfile: wordsOf(variableOf(offer, "HELPFILE") ?? "").join(" ") || null }] }),
  ),
  showing(
    "showcustomnum",
    "",
    "show how many CUSTOM parameters there are",
    (offer) => ({ rows: [{ count: Number(variableOf(offer, "CUSTOM_NUM") ?? 0) }] }),
  ),
  showing("showcustom", "NUMBER", "show the nine fields of a CUSTOM parameter, counted from 1", (offer, word) => {
    const count = Number(variableOf(offer, "CUSTOM_NUM") ?? 0);
    if (count === 0) throw new Refusal(`${offer.file.path} has no CUSTOM parameter`);
    const number = integer("NUMBER", word, 1, count);
    const custom = offer.customs.length === count ? offer.customs[number - 1] : undefined;
    // In version 0 the layout is unknown, and the value is shown as it is.
    if (!custom) {
      return {
        rows: (variableOf(offer, `CUSTOM[${number}]`) ?? "").trim().split("\n").map((value) => ({
          field: null,
          value,
        })),
      };
    }
    return {
      rows: Object.entries(custom).map(([field, value]) => ({ field, value: [value].flat().join(" ") })),
      data: { custom },
    };
  }),
  showing("showvariable", "VARIABLE", "show any variable and its value", (offer, word) => {
    const variable = word.toUpperCase();
    const value = variableOf(offer, variable);
    if (value === undefined && !VARIABLES.has(variable)) {
      throw new Refusal(
        `${offer.file.path} has no variable ${word}${
          suggestion(word, [...offer.variables.keys(), ...VARIABLES.keys()])
        }`,
      );
    }
    return { rows: [{ variable, value: value?.trim().replace(/\s*\n\s*/g, " ") ?? null }] };
  }),
  {
    names: ["showalltopologies"],
    operands: "LAN|WAN",
    summary: "list the topologies that the loaded drivers offer on this machine's buses",
    run(call) {
      const kind = new Map([["LAN", LAN_TOPOLOGIES], ["WAN", WAN_TOPOLOGIES]]).get(call.words[0]?.toUpperCase() ?? "");
      if (!kind) throw new UsageError(`expected ${choices(["LAN", "WAN"])}, not ${quoted(call.words[0] ?? "")}`);
      const offered = new Set(indexed(call, onMachine(call)).flatMap(({ offer }) => offer.topologies));
      if (call.machine.inventory.serialPorts(call.draft).length > 0) offered.add("SERIAL");
      return { rows: kind.filter((topology) => offered.has(topology)).map((topology) => ({ topology })) };
    },
  },
  {
    names: ["showtopo"],
    operands: "TOPOLOGY",
    summary: "list the drivers for a topology on this machine's buses",
    run(call) {
      const topology = topologyOf(call.words[0]);
      const fits = onMachine(call);
      const rows = indexed(call, (offer) => offer.topologies.includes(topology) && fits(offer)).map(offerRow);
      if (rows.length === 0) {
        note(
          call.draft,
          `none of the ${
            counted(call.catalogue().offers.size, "loaded driver")
          } offers ${topology} on a bus of this machine`,
        );
      }
      return { rows };
    },
  },
  {
    names: ["showfailover"],
    summary: "list the drivers that support failover on this machine's buses",
    run(call) {
      const fits = onMachine(call);
      return { rows: indexed(call, (offer) => isTrue(offer, "FAILOVER") && fits(offer)).map(offerRow) };
    },
  },
  {
    names: ["bcfghasverify"],
    operands: "[INDEX]",
    summary: "tell whether a driver has a verify routine",
    run: (call) => forEachOffer(call, (offer) => ({ ...call.machine.inventory.hasVerify(call.draft, offer) })),
  },
  {
    names: ["version"],
    operands: "[INDEX]",
    summary: "show a driver's own version text",
    run: (call) =>
      forEachOffer(
        call,
        (offer) =>
          Promise.resolve(call.machine.inventory.version(call.draft, offer)).then((version) => {
            if (version === undefined && call.words.length > 0) {
              throw new Refusal(`the driver ${offer.driver} has no version text (_ndversion)`);
            }
            return { version: version ?? null };
          }),
      ),
  },
];
