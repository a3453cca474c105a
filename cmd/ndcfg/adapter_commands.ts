// The commands that install, change, test and hot-plug adapters.
import type { Socket } from "../../lib/buses/board.ts";
import { note } from "../../lib/change/draft.ts";
import { LAN_TOPOLOGIES, WAN_TOPOLOGIES } from "../../lib/formats/bcfg_variables.ts";
import { boardName } from "../../lib/inventory/board_name.ts";
import type { Boards, Entry } from "../../lib/inventory/database.ts";
import { boardAt } from "../../lib/inventory/import.ts";
import { type InstallRequest, requireKernel, type Row } from "../../lib/inventory/machine.ts";
import { driverAt, recordedParameters, valuesAt } from "../../lib/inventory/parameters.ts";
import { netconfigAdvice, offerAt } from "../../lib/packages/catalogue.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { topologyOf } from "./catalogue_commands.ts";
import { ALWAYS, type Call, type Command, type Result } from "./session.ts";
import { assignmentsOf } from "./words.ts";

async function installRequest({ machine, catalogue, words }: Call): Promise<InstallRequest> {
  const [index = "", spelt, failover = "", lanwan = "", ...rest] = words;
  const topology = topologyOf(spelt);
  if (lanwan !== "1" && lanwan !== "2") {
    throw new UsageError(`LANWAN is ${quoted(lanwan)}; it must be 1 for a LAN or 2 for a WAN`);
  }
  // The 1998 edition names the primary here, as netX or as device(netX).
  const primary = failover === "0" ? undefined : /^(?:.*\((\w+)\)|([A-Za-z]\w*))$/.exec(failover)?.slice(1).join("");
  if (failover !== "0" && !primary) {
    throw new UsageError(
      `FAILOVER is ${quoted(failover)}; it must be 0, or the element that this one is to stand in for`,
    );
  }
  const values = assignmentsOf(rest);
  const [keyName = "", key] = [...values].find(([name]) => name.toUpperCase() === "KEY") ?? [];
  if (key === undefined) {
    throw new UsageError("KEY= is required; resshowunclaimed lists the keys, and KEY=0 makes one for an ISA board");
  }
  values.delete(keyName);
  const offer = await machine.inventory.detail(
    (/^\d+$/.test(index) ? undefined : machine.inventory.driverNamed(index)) ?? offerAt(catalogue(), index),
  );
  if (offer.isAof) throw new Refusal(`drvkit never runs a package's scripts; ${netconfigAdvice(offer)}`);
  if (!offer.topologies.includes(topology)) {
    throw new Refusal(`${offer.file.path} offers ${offer.topologies.join(", ")}, not ${topology}`);
  }
  const wan = lanwan === "2";
  if (!(wan ? WAN_TOPOLOGIES : LAN_TOPOLOGIES).includes(topology)) {
    throw new Refusal(`${topology} is a ${wan ? "LAN" : "WAN"} topology, so LANWAN must be ${wan ? 1 : 2}`);
  }
  return { offer, topology, wan, key, primary, values };
}

function isaAutodetect(call: Call): Result | void {
  const { machine, draft, catalogue, words: [verb = "", subject = "", ...rest] } = call;
  if (/^set$/i.test(verb)) return machine.installer.setFirmware(call, subject, assignmentsOf(rest));
  if (!/^get$/i.test(verb) || rest.length > 0) {
    throw new UsageError("expected get INDEX, or set ELEMENT [NAME=VALUE...]");
  }
  const offer = offerAt(catalogue(), subject);
  const names = machine.inventory.readableResources(offer);
  const boards = machine.inventory.boards(draft).entries.filter((entry) =>
    entry.board && !entry.missing && machine.inventory.fits(offer, { ...entry, changes: [] })
  );
  if (boards.length === 0) throw new Refusal(`no ISA board is known at any of the ports or IDs of ${offer.file.path}`);
  // What the board is set to, which may not be what its driver has been told.
  const settingOf = (entry: Entry, name: string): readonly string[] | undefined =>
    (entry.board?.settings?.find((setting) => setting.name === name) ?? recordedParameters(entry).get(name))?.values;
  return {
    rows: boards.flatMap((entry) =>
      names.flatMap((parameter) =>
        settingOf(entry, parameter)?.map((value) => ({ key: entry.key, parameter, value })) ?? []
      )
    ),
  };
}

function isIn(socket: Socket, entry: Entry): boolean {
  const board = boardAt(entry);
  return board?.bus === "PCI" && !entry.missing && board.location.startsWith(socket.address);
}

function stateIn(database: Boards, socket: Socket): string {
  const isEmpty = !database.entries.some((entry) => isIn(socket, entry));
  return [...socket.state.filter((flag) => flag !== "EMPTY"), ...isEmpty ? ["EMPTY"] : []].join(",");
}

function hotplugTree({ machine, draft }: Call): Result {
  const database = machine.inventory.boards(draft);
  const rows: Row[] = [];
  const text: string[] = [];
  for (const [controller, ofController] of Map.groupBy(database.sockets, (socket) => socket.controller)) {
    text.push(`controller ${controller}`);
    for (const [bus, sockets] of Map.groupBy(ofController, ({ address }) => address.split(":").slice(0, 2).join(":"))) {
      text.push(`  bus ${bus}`);
      for (const socket of sockets) {
        const state = stateIn(database, socket);
        const functions = database.entries.filter((entry) => isIn(socket, entry));
        text.push(`    socket ${socket.label} at ${socket.address} ${state}`.trimEnd());
        for (const entry of functions.length > 0 ? functions : [undefined]) {
          const board = entry && boardAt(entry);
          const driver = entry && driverAt(entry);
          rows.push({
            controller,
            bus,
            socket: socket.label,
            state,
            function: board?.location ?? null,
            key: entry?.key ?? null,
            id: board?.id ?? null,
            driver: driver ?? null,
          });
          if (entry) {
            text.push(
              `      function ${board?.location} key ${entry.key} ${board?.id} ${driver ?? "-"} ${boardName(entry)}`,
            );
          }
        }
      }
    }
  }
  if (rows.length === 0) {
    note(
      draft,
      draft.target.host
        ? "this host has no hot-plug slot"
        : "no hot-plug socket is recorded for this tree; drvkit import records them",
    );
  }
  return { rows, text };
}

/** A command that plans a change to the element that comes first. */
function changing(
  name: string,
  operands: string,
  summary: string,
  run: (call: Call, element: string) => Row[] | void | Promise<void>,
): Command {
  return {
    names: [name],
    operands,
    summary,
    changes: ALWAYS,
    run: async (call) => ({ rows: await run(call, call.words[0] ?? "") ?? [] }),
  };
}

export const ADAPTER_COMMANDS: readonly Command[] = [
  {
    names: ["idinstall"],
    operands: "INDEX TOPOLOGY FAILOVER LANWAN KEY=KEY [NAME=VALUE...]",
    summary: "install a driver for the board at a key, and show the new element",
    changes: ALWAYS,
    async run(call) {
      const row = await call.machine.installer.install(call, await installRequest(call));
      return { rows: [row], data: row };
    },
  },
  changing(
    "idmodify",
    "ELEMENT NAME=VALUE...",
    "change an element's resources or CUSTOM values",
    (call, element) => call.machine.installer.modify(call, element, assignmentsOf(call.words.slice(1))),
  ),
  changing("idremove", "ELEMENT [0|1]", "reverse idinstall", (call, element) => {
    if (!/^[01]$/.test(call.words[1] ?? "0")) throw new UsageError("the argument after the element is 0 or 1");
    call.machine.installer.remove(call, element);
  }),
  changing(
    "setfailover",
    "BACKUP PRIMARY",
    "make one element the backup of another",
    (call, backup) => call.machine.installer.setFailover(call, backup, call.words[1] ?? ""),
  ),
  changing(
    "resetfailover",
    "BACKUP",
    "make a backup a primary device again",
    (call, backup) => call.machine.installer.resetFailover(call, backup),
  ),
  {
    names: ["elements"],
    summary: "list the installed adapters and their failover relations (our own addition)",
    run({ machine, draft }) {
      return {
        rows: machine.inventory.adapters(draft).map(({ entry, names, state, primary }) => ({
          element: names[0] ?? null,
          key: entry.key,
          location: boardAt(entry)?.location || null,
          driver: entry.installation?.driver ?? driverAt(entry) ?? null,
          interface: valuesAt(entry, "INTERFACE").join(",") || null,
          state,
          primary: primary ?? null,
        })),
      };
    },
  },
  {
    names: ["promiscuous"],
    summary: "list the installed adapters that support promiscuous mode",
    run: (call) => ({ rows: call.machine.inventory.promiscuous(call) }),
  },
  {
    names: ["isaautodetect"],
    operands: "get|set INDEX|ELEMENT [NAME=VALUE...]",
    summary: "show the resources that a driver's ISA boards are set to, or set an element's board",
    changes: ([verb = ""]) => /^set$/i.test(verb),
    run: isaAutodetect,
  },
  {
    names: ["test"],
    operands: "ELEMENT",
    summary: "broadcast an 802.2 TEST frame and list who answers (host only)",
    run: (call) => ({
      rows: requireKernel(call.machine, "sending a test frame").test(call, call.words[0] ?? "", call.context.dryRun),
    }),
  },
  {
    names: ["hpsldump"],
    summary: "show the hot-plug controllers with their buses, sockets and functions",
    run: hotplugTree,
  },
  {
    names: ["hpslgetstate"],
    operands: "ELEMENT",
    summary: "show the state of an element and of its hot-plug socket",
    run({ machine, draft, words: [element = ""] }) {
      const database = machine.inventory.boards(draft);
      const { entry, state } = machine.inventory.adapterNamed(draft, element);
      const socket = database.sockets.find((socket) => isIn(socket, { ...entry, missing: false }));
      return {
        rows: [{
          element,
          state,
          controller: socket?.controller ?? null,
          socket: socket?.label ?? null,
          flags: socket ? stateIn(database, socket) : null,
        }],
      };
    },
  },
  {
    names: ["hpslcanhotplug"],
    operands: "ELEMENT",
    summary: "tell whether an element can be hot-plugged",
    run: (call) => ({ rows: [{ ...call.machine.inventory.canHotPlug(call, call.words[0] ?? "") }] }),
  },
  changing(
    "hpslsuspend",
    "ELEMENT",
    "detach a card's driver, keeping its state (host only)",
    (call, element) => requireKernel(call.machine, "suspending a card").suspend(call, element),
  ),
  changing(
    "hpslresume",
    "ELEMENT",
    "attach the driver again, and restore that state (host only)",
    (call, element) => requireKernel(call.machine, "resuming a card").resume(call, element),
  ),
];
