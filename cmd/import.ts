// `drvkit import FILE`.
import { describeCard, reportCards } from "../lib/adapters/cards.ts";
import { loadDefaults } from "../lib/adapters/catalogue.ts";
import { loadKit } from "../lib/linkkit/kit.ts";
import { saveDatabase } from "../lib/resmgr/database.ts";
import { importRecording } from "../lib/resmgr/import.ts";
import { loadDatabase } from "../lib/resmgr/load.ts";
import { readRecording } from "../lib/resmgr/recording.ts";
import { counted, type Diagnostic } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, type Report, tell } from "./cli/context.ts";
import { readInput } from "./cli/input.ts";
import type { Arguments } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

export async function importHardware(context: Context, { operands: [file = ""] }: Arguments): Promise<Report> {
  const { target, layout } = await openKit(context);
  if (target.host) {
    throw new Refusal(
      "import records the hardware of a system tree, which --root names; this host's own is read from the kernel",
    );
  }
  const warnings: Diagnostic[] = [];
  const { name, bytes } = readInput(context, target, file);
  const recording = readRecording(name, bytes, warnings);
  tell(context, warnings);
  return await change(context, target, (draft) => {
    const old = loadDatabase(draft);
    const { database, events } = importRecording(old, recording);
    saveDatabase(draft, database);
    const cards = reportCards(
      draft,
      loadKit(draft, layout),
      database,
      loadDefaults(draft).flatMap(({ offer }) => offer ?? []),
    );
    const count = "listing" in recording
      ? counted(recording.listing.length, "key")
      : counted(recording.boards.length, "board");
    // In a first import every board is new, which is not worth a line each.
    const news = events.filter(({ event }) => event !== "added" || old.entries.length > 0);
    return {
      data: { events, cards },
      lines: [
        `recorded ${count}${
          "sockets" in recording && recording.sockets ? ` and ${counted(recording.sockets.length, "socket")}` : ""
        }`,
        ...news.map(({ event, key, board, detail }) => `${event}: key ${key}, ${board}${detail && `: ${detail}`}`),
        ...cards.map(describeCard),
      ],
    };
  });
}
