// How two states of an old system differ, in the words of its keeper.
import type { Draft } from "../../change/draft.ts";
import type { ScsiDevice } from "../../formats/mscsi.ts";
import type { Entry } from "../../inventory/database.ts";
import { versionOf } from "../../objects/version.ts";
import { sameBytes } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { formatRange } from "../../text/numbers.ts";
import { readBootString } from "../boot/boot_string.ts";
import { type ControllerRow, enabledControllers, type LinkKit, loadKit } from "../linkkit/kit.ts";
import { inConf, type Layout } from "../linkkit/layout.ts";
import { loadTunables, sameValue } from "../linkkit/tunables.ts";

export interface Side {
  readonly draft: Draft;
  readonly layout: Layout;
  /** The boards of its resource manager. */
  readonly boards: readonly Entry[];
}

export interface Topic {
  readonly title: string;
  readonly lines: readonly string[];
}

interface DriverFacts {
  readonly isOn: boolean;
  readonly object?: Uint8Array;
  /** By what a keeper calls each. */
  readonly resources: ReadonlyMap<string, string>;
}

function resourcesOf(kit: LinkKit, name: string): Map<string, string> {
  const rows = [...kit.controllers, ...kit.svr5Controllers].filter((row) => row.name === name && !row.faulty);
  const listed = (value: (row: ControllerRow) => string | number | false | undefined): string =>
    rows.map(value).filter(Boolean).join(", ");
  const driver = kit.drivers.get(name);
  return new Map(Object.entries({
    interrupt: listed((row) => row.scheme > 0 && row.vector),
    "interrupt priority": listed((row) => row.scheme > 0 && row.ipl),
    "interrupt scheme": listed((row) => row.scheme),
    "I/O ports": listed((row) => row.ports && formatRange(row.ports)),
    memory: listed((row) => row.memory && formatRange(row.memory)),
    "DMA channel": driver
      ? driver.dma >= 0 ? String(driver.dma) : ""
      : listed((row) => (row.dma ?? -1) >= 0 && String(row.dma)),
    units: listed((row) => row.unit),
    "block major": String(driver?.blockMajor || ""),
    "character major": String(driver?.characterMajor || ""),
  }));
}

function driversOf({ draft, layout }: Side, kit: LinkKit): Map<string, DriverFacts> {
  const enabled = new Set(enabledControllers(kit).map(({ name }) => name));
  return new Map([...kit.drivers.keys(), ...kit.svr5Modules].map((name) => [name, {
    isOn: enabled.has(name),
    object: unlessRefused(() => draft.root.read(inConf(layout, "pack.d", name, "Driver.o"))),
    resources: resourcesOf(kit, name),
  }]));
}

function keysOf(...maps: readonly ReadonlyMap<string, unknown>[]): string[] {
  return [...new Set(maps.flatMap((map) => [...map.keys()]))].sort();
}

function driverLines(name: string, was: DriverFacts | undefined, is: DriverFacts | undefined): string[] {
  const old = was?.object && versionOf(was.object);
  const version = is?.object && versionOf(is.object);
  if (!is) return [`${name} is removed.`];
  if (!was) return [`${name} is added${version ? ` (${version})` : ""}, and is switched ${is.isOn ? "on" : "off"}.`];
  const isUpdated = was.object && is.object && !sameBytes(was.object, is.object);
  const versions = version && version !== old ? `${old ? ` from "${old}"` : ""} to "${version}"` : "";
  return [
    ...isUpdated ? [`${name} is updated${versions}.`] : [],
    ...was.isOn === is.isOn ? [] : [`${name} is switched ${is.isOn ? "on" : "off"}.`],
  ];
}

const OF_NEW_DRIVER = /^(interrupt|I\/O ports|memory|DMA channel|\w+ major)$/;

function resourceLines(name: string, was: DriverFacts | undefined, is: DriverFacts | undefined): string[] {
  const own = [...is?.resources ?? []];
  if (was) {
    return own.filter(([what, value]) => was.resources.get(what) !== value)
      .map(([what, value]) =>
        `${name}: ${what} changes from ${was.resources.get(what) || "none"} to ${value || "none"}.`
      );
  }
  const taken = own.filter(([what, value]) => value && OF_NEW_DRIVER.test(what)).map((pair) => pair.join(" "));
  return taken.length > 0 ? [`${name} has ${taken.join(", ")}.`] : [];
}

function tunableLines(sides: readonly Side[]): string[] {
  const [before, after] = sides.map(({ draft, layout }) => unlessRefused(() => loadTunables(draft, layout)));
  if (!before || !after) return [];
  return keysOf(before.byName, after.byName).flatMap((name) => {
    const [was, is] = [before, after].map(({ byName, settings }) => {
      const tunable = byName.get(name);
      const value = settings.get(name)?.value;
      return tunable && { tunable, value: value ?? tunable.initial, text: value ?? `${tunable.initial} (the default)` };
    });
    if (!was || !is) return is ? `${name} is new, and is ${is.text}.` : `${name} is gone; it was ${was?.text}.`;
    return sameValue(is.tunable, was.value, is.value) ? [] : `${name} changes from ${was.text} to ${is.text}.`;
  });
}

const SCSI_KINDS: Readonly<Record<string, string>> = { Sdsk: "disk", Stp: "tape", Srom: "CD-ROM", Sflp: "floppy" };

/** The order of the rows gives each device its number. */
function scsiPlaces(devices: readonly ScsiDevice[]): Map<string, string> {
  return new Map(
    [...Map.groupBy(devices, ({ driver }) => driver)].flatMap(([driver, own]) =>
      own.map(({ adapter, number, bus, id, lun }, unit) => [
        `${SCSI_KINDS[driver] ?? driver} ${unit}`,
        `adapter ${adapter} ${number}${bus ? `, bus ${bus}` : ""}, ID ${id}${lun ? `, LUN ${lun}` : ""}`,
      ])
    ),
  );
}

function scsiLines(kits: readonly LinkKit[]): string[] {
  const [before = new Map(), after = new Map()] = kits.map(({ scsiDevices }) => scsiPlaces(scsiDevices));
  return keysOf(before, after).filter((name) => before.get(name) !== after.get(name)).map((name) => {
    const was = before.get(name);
    const is = after.get(name);
    const what = name.replace(/^./, (letter) => letter.toUpperCase());
    return was && is
      ? `${what} moves from ${was} to ${is}.`
      : is
      ? `${what} is added on ${is}.`
      : `${what} is removed from ${was}.`;
  });
}

function bootLines(sides: readonly Side[]): string[] {
  const [before = [], after = []] = sides.map(({ draft }) =>
    unlessRefused(() => readBootString(draft))?.words.map(({ text }) => text)
  );
  const gone = before.filter((word) => !after.includes(word));
  const added = after.filter((word) => !before.includes(word));
  const twinOf = (word: string, others: readonly string[]): string | undefined =>
    word.includes("=") ? others.find((other) => other.startsWith(word.replace(/=.*/s, "="))) : undefined;
  return [
    ...gone.map((word) => twinOf(word, added) ? `${word} changes to ${twinOf(word, added)}.` : `${word} is removed.`),
    ...added.filter((word) => !twinOf(word, gone)).map((word) => `${word} is added.`),
  ];
}

function adapterLines(sides: readonly Side[]): string[] {
  const [before = new Map(), after = new Map()] = sides.map(({ boards }) =>
    new Map(boards.flatMap(({ installation: own, changes }) => {
      const settings = changes.filter(({ name }) => own?.customs.includes(name)).map(({ name, values }) =>
        `${name}=${values.join(" ")}`
      );
      return own ? [[own.element, [`${own.name}, with the driver ${own.driver}`, ...settings].join(", ")]] : [];
    }))
  );
  return keysOf(before, after).filter((name) => before.get(name) !== after.get(name)).map((name) => {
    const was = before.get(name);
    const is = after.get(name);
    return was && is
      ? `${name} changes from ${was} to ${is}.`
      : `${name} is ${is ? "added" : "removed"}: ${is ?? was}.`;
  });
}

/** Only the topics in which something differs. */
export function summarise(from: Side, to: Side): Topic[] {
  const sides = [from, to];
  const oldKit = loadKit(from.draft, from.layout);
  const kit = loadKit(to.draft, to.layout);
  const before = driversOf(from, oldKit);
  const after = driversOf(to, kit);
  const ofDrivers = (lines: typeof driverLines): string[] =>
    keysOf(before, after).flatMap((name) => lines(name, before.get(name), after.get(name)));
  return [
    { title: "Drivers", lines: ofDrivers(driverLines) },
    { title: "Resources", lines: ofDrivers(resourceLines) },
    { title: "Tunables", lines: tunableLines(sides) },
    { title: "SCSI devices", lines: scsiLines([oldKit, kit]) },
    { title: "Boot string", lines: bootLines(sides) },
    { title: "Network adapters", lines: adapterLines(sides) },
  ].filter(({ lines }) => lines.length > 0);
}
