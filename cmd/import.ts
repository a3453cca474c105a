// `drvkit import FILE`.
import { loadDefaults } from "../lib/packages/catalogue.ts";
import { describeCard, reportCards } from "../lib/sco/adapters/cards.ts";
import { describeSorted, sortDrivers } from "../lib/sco/boot/last_boot.ts";
import { type HardwareFile, loadMachine, readHardwareFile, saveMachine, withHardware } from "../lib/sco/boot/record.ts";
import { loadKit } from "../lib/sco/linkkit/kit.ts";
import { counted, type Diagnostic } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, type Report, tell } from "./cli/context.ts";
import { readInput } from "./cli/input.ts";
import type { Arguments } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

function countOf(file: HardwareFile): string {
  if ("found" in file) return counted(file.found.length, "device");
  if ("listing" in file) return counted(file.listing.length, "key");
  if ("vm" in file) {
    const { devices } = file.vm;
    return `${counted(devices.length, "board")} and ${counted(devices.flatMap(({ disks }) => disks).length, "disk")}`;
  }
  return counted(file.boards.length, "board") + (file.sockets ? ` and ${counted(file.sockets.length, "socket")}` : "");
}

export async function importHardware(context: Context, { operands: [path = ""] }: Arguments): Promise<Report> {
  const { target, layout } = await openKit(context);
  if (target.host) {
    throw new Refusal(
      "import records the hardware of a system at rest, which --root names; this host's own is read from the kernel",
    );
  }
  const warnings: Diagnostic[] = [];
  const { name, bytes } = readInput(context, target, path);
  const file = await readHardwareFile(name, bytes, warnings);
  tell(context, warnings);
  return await change(context, target, (draft) => {
    const old = loadMachine(draft);
    const { machine, events } = withHardware(old, file);
    saveMachine(draft, machine);
    const kit = loadKit(draft, layout);
    const offers = loadDefaults(draft).flatMap(({ offer }) => offer ?? []);
    if ("found" in file) {
      const drivers = sortDrivers(kit, { devices: file.found });
      return {
        data: { events, cards: [], devices: file.found, ...drivers },
        lines: [`recorded ${countOf(file)}`, ...describeSorted(drivers, "in it")],
      };
    }
    const cards = reportCards(draft, kit, machine.database, offers);
    // In a first import every board is new, which is not worth a line each.
    const news = events.filter(({ event }) => event !== "added" || old.database.entries.length > 0);
    return {
      data: { events, cards },
      lines: [
        `recorded ${countOf(file)}`,
        ...news.map(({ event, key, board, detail }) => `${event}: key ${key}, ${board}${detail && `: ${detail}`}`),
        ...cards.map(describeCard),
      ],
    };
  });
}
