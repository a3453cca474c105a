// What a tree's own files can answer: from a package, from the kernel file and from the recorded boards.
import { type Draft, note } from "../../change/draft.ts";
import type { Located } from "../../change/plan.ts";
import { isTrue, listOf } from "../../formats/bcfg.ts";
import { parseDrvmap } from "../../formats/drvmap.ts";
import { NODE } from "../../formats/small_tables.ts";
import { interfaceVersions, parseSvr5Master, type Svr5Master, usesDdi8 } from "../../formats/svr5_master.ts";
import { saveDatabase, withEntry } from "../../inventory/database.ts";
import type { Assignments, Job, Row, Verdict } from "../../inventory/machine.ts";
import { busAt, driverAt, elementAt, parametersOf } from "../../inventory/parameters.ts";
import { RESOURCE_LISTS, resourceName } from "../../inventory/values.ts";
import { openLocated } from "../../objects/stamp.ts";
import { definedSymbols, driverVersion, symbolBytes, unsignedOf } from "../../objects/symbols.ts";
import { besideBcfg, type Offer } from "../../packages/catalogue.ts";
import { Refusal, refuseErrors, unlessRefused } from "../../text/errors.ts";
import { hex } from "../../text/numbers.ts";
import { join } from "../../text/paths.ts";
import { suggestion } from "../../text/suggest.ts";
import { destinationOf } from "../linkkit/installer.ts";
import { layoutAt } from "../linkkit/layout.ts";
import { listed, readSheet } from "../linkkit/sheet.ts";
import { treeDatabase } from "./elements.ts";
import { entryOf } from "./failover.ts";
import { modify, offerOf } from "./install.ts";

function masterAt(draft: Draft, { area, path }: Located): Svr5Master {
  if (!draft[area].kind(path)) throw new Refusal("the package needs this file, but it is missing", { file: path });
  const master = parseSvr5Master(draft[area].text(path));
  refuseErrors(master.diagnostics);
  return master;
}

/** Under DDI 8 verifying is a case inside the config routine, which no symbol shows; so Drvmap has to be believed. */
export function hasVerify(draft: Draft, offer: Offer): Verdict {
  if (offer.isAof) return { answer: false, reason: "it is an OpenServer driver, and _verify is UnixWare's" };
  const master = masterAt(draft, besideBcfg(offer, "Master"));
  const { area, path } = besideBcfg(offer, "Drvmap");
  const field = parseDrvmap(draft[area].text(path)).driver?.verify ?? "N";
  if (usesDdi8(master)) return { answer: field !== "N", reason: `DDI 8, and the verify field of Drvmap is ${field}` };
  using object = openLocated(draft, besideBcfg(offer, "Driver.o"));
  const routine = `${master.module?.prefix}_verify`;
  const answer = definedSymbols(object).some(({ name }) => name === routine);
  return {
    answer,
    reason: `Driver.o ${answer ? "defines" : "does not define"} ${routine}${
      answer === (field !== "N") ? "" : `, although the verify field of Drvmap is ${field}`
    }`,
  };
}

export function version(draft: Draft, offer: Offer): string | undefined {
  using object = openLocated(draft, besideBcfg(offer, "Driver.o"));
  return driverVersion(object);
}

export function canHotPlug({ draft }: Job, element: string): Verdict {
  const entry = entryOf(treeDatabase(draft), element);
  const master = masterAt(draft, {
    area: "root",
    path: destinationOf(layoutAt(), "unixWare", driverAt(entry) ?? "", "Master"),
  });
  const obstacle = [
    !usesDdi8(master) && "its Master does not have $interface ddi 8",
    !interfaceVersions(master, "mdi").some((version) => parseInt(version) >= 2) &&
    "its Master does not have $interface mdi 2",
    busAt(entry) !== "PCI" && "the board is not on PCI",
  ].find(Boolean);
  return { answer: !obstacle, reason: obstacle || "a DDI 8 and MDI 2 driver on PCI" };
}

export function promiscuous(job: Job): Row[] {
  return treeDatabase(job.draft).entries.filter(elementAt).flatMap((entry) => {
    const offer = entry.presumed ? unlessRefused(() => offerOf(job, entry)) : offerOf(job, entry);
    return offer && isTrue(offer, "PROMISCUOUS")
      ? [{ element: elementAt(entry) ?? null, driver: offer.driver, name: offer.name }]
      : [];
  });
}

/** The parameters that ISAVERIFY lists with READ or with WRITE. */
export function verifiable(offer: Offer, verb: "READ" | "WRITE"): string[] {
  const names = listOf(offer, "ISAVERIFY").map((word) => word.toUpperCase()).filter((word) => word.startsWith(verb))
    .map((word) => resourceName(word.slice(verb.length)));
  if (offer.bus !== "ISA") {
    throw new Refusal(`${offer.file.path} is for ${offer.bus}; only an ISA board has settings in firmware`);
  }
  if (names.length === 0) {
    throw new Refusal(
      `the ISAVERIFY of ${offer.file.path} has no ${verb} word, so its driver cannot ${verb.toLowerCase()} the firmware`,
    );
  }
  return names;
}

/** Changes the element like `idmodify`, and then makes the recorded board agree with it. */
export function setFirmware(job: Job, element: string, values: Assignments): void {
  const { draft } = job;
  const offer = offerOf(job, entryOf(treeDatabase(draft), element));
  const writable = verifiable(offer, "WRITE");
  const forbidden = [...values.keys()].map(resourceName).find((name) =>
    RESOURCE_LISTS.has(name) && !writable.includes(name)
  );
  if (forbidden) {
    throw new Refusal(
      `the ISAVERIFY of ${offer.file.path} has no WRITE${forbidden}; it lets ${writable.join(", ")} be written`,
    );
  }
  if (values.size > 0) modify({ ...job, draft: { ...draft, diagnostics: [] } }, element, values);
  const database = treeDatabase(draft);
  const entry = entryOf(database, element);
  if (!entry.board) throw new Refusal(`no board is recorded for ${element}; describe it to drvkit import first`);
  const written = [...writable, ...values.keys()].flatMap((name) => parametersOf(entry).get(resourceName(name)) ?? []);
  const settings = [
    ...new Map([...entry.board.settings ?? [], ...written].map((setting) => [setting.name, setting])).values(),
  ];
  const location = settings.find(({ name }) => name === "IOADDR")?.values[0]?.split("-")[0] ?? entry.board.location;
  saveDatabase(draft, withEntry(database, { ...entry, board: { ...entry.board, location, settings } }));
  note(draft, "only the record of the board is changed; the real one has to be set on the target");
}

/** The nodes that are in dev/term, and those that node.d will make there. */
export function serialPorts(draft: Draft): Row[] {
  const nodes = listed(draft, "etc/conf/node.d").flatMap((name) =>
    unlessRefused(() => readSheet(draft, join("etc/conf/node.d", name), NODE))?.rows ?? []
  );
  const drivers = new Map<string, string | null>([
    ...draft.root.list("dev/term").map((name): [string, null] => [`/dev/term/${name}`, null]),
    ...nodes.filter(({ path }) => path.startsWith("term/")).map((
      { path, name },
    ): [string, string] => [`/dev/${path}`, name]),
  ]);
  return [...drivers.keys()].sort().map((device) => ({ device, driver: drivers.get(device) ?? null }));
}

const KERNELS = ["stand/unix", "unix", "etc/conf/cf.d/unix"];

/** The value that a variable has in the kernel file, which is what it starts with at boot. */
export function readSymbol(draft: Draft, name: string): Row {
  const path = KERNELS.find((path) => draft.root.kind(path));
  if (!path) throw new Refusal(`the root has no kernel file: none of ${KERNELS.join(", ")}`);
  using kernel = openLocated(draft, { area: "root", path });
  const symbols = definedSymbols(kernel);
  const symbol = symbols.findLast((symbol) => symbol.name === name);
  if (!symbol) {
    throw new Refusal(`has no symbol ${name}${suggestion(name, symbols.map((symbol) => symbol.name))}`, {
      file: kernel.name,
    });
  }
  const value = unsignedOf(
    symbolBytes(kernel, symbol, [1, 2, 8].includes(symbol.size) ? symbol.size : 4),
    kernel.little,
  );
  return { symbol: name, address: `0x${hex(symbol.address)}`, value: String(value) };
}
