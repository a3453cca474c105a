// `drvkit scsi`.
import { type Draft, warn } from "../lib/change/draft.ts";
import { MOST_NUMBER } from "../lib/formats/mdevice.ts";
import { describeAddress, parseScsiWord, type ScsiDevice } from "../lib/formats/mscsi.ts";
import { namedDisk } from "../lib/sco/boot/boot_string.ts";
import { rootDiskOf } from "../lib/sco/boot/root_disk.ts";
import { situationOf } from "../lib/sco/boot/situation.ts";
import { diagnosticOf } from "../lib/sco/linkkit/finding.ts";
import { type LinkKit, loadKit, type ScsiRow, showFaults } from "../lib/sco/linkkit/kit.ts";
import type { Layout } from "../lib/sco/linkkit/layout.ts";
import { addDevice, isSameDevice, moveDevices, removeDevice, type ScsiChange } from "../lib/sco/linkkit/scsi_edit.ts";
import { firstDisk, scsiFaults } from "../lib/sco/linkkit/scsi_rules.ts";
import { requireOpenServer } from "../lib/sco/linkkit/system.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { diagnose, quoted } from "../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import { type Arguments, given, integer, valueOf } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const VERBS = ["list", "add", "remove", "move"];
const FORMS = "a row as in mscsi, ADAPTER DRIVER NUMBER ID LUN [BUS], or a word as in a boot string, Sdsk=blc(0,0,1,0)";

function openTable(draft: Draft, layout: Layout): LinkKit {
  const kit = loadKit(draft, layout);
  requireOpenServer(draft, kit, "mscsi");
  return kit;
}

/** Each device's number among those of its driver. */
function numbered({ scsiDevices }: LinkKit): [unit: number, row: ScsiRow][] {
  const counts = new Map<string, number>();
  return scsiDevices.map((row) => {
    const unit = counts.get(row.driver) ?? 0;
    counts.set(row.driver, unit + 1);
    return [unit, row];
  });
}

/** The machine decides where it is known to have the root disk, and otherwise the kit's own history does. */
function startsFromScsi(draft: Draft, kit: LinkKit): boolean {
  const situation = situationOf(draft, kit);
  const { verdict, route } = rootDiskOf(situation);
  const isKnown = verdict === "reachable" && situation.hardware?.source === "description";
  return (isKnown ? route : situation.routes.home)?.kind === "scsi";
}

function list(draft: Draft, layout: Layout): Report {
  const kit = openTable(draft, layout);
  showFaults(draft, kit, scsiFaults(kit).map(diagnosticOf));
  const root = startsFromScsi(draft, kit) ? firstDisk(kit) : undefined;
  const devices = numbered(kit).map(([unit, row]) => {
    const { adapter, driver, number, id, lun, bus = null, line } = row;
    return { driver, unit, adapter, number, id, lun, bus, line, root: row === root };
  });
  const rows = devices.map(({ driver, unit, adapter, number, id, lun, bus, root }) =>
    [driver, unit, adapter, number, id, lun, bus ?? "-", root ? "root disk" : ""].map(String)
  );
  if (rows.length === 0) {
    draft.diagnostics.push(diagnose("note", "has no row", { file: draft.root.name(layout.mscsi) }));
  }
  return {
    data: { devices },
    lines: rows.length === 0
      ? []
      : alignColumns([["DRIVER", "UNIT", "ADAPTER", "NUMBER", "ID", "LUN", "BUS"], ...rows]),
  };
}

function deviceIn(operands: readonly string[], otherForms = ""): ScsiDevice {
  const words = operands.flatMap((operand) => operand.trim().split(/\s+/));
  const named = parseScsiWord(words.join(""));
  if (named) return named;
  if (words.length < 5 || words.length > 6) throw new UsageError(`expected ${otherForms}${FORMS}`);
  const [adapter = "", driver = "", ...rest] = words;
  const [number = 0, id = 0, lun = 0, bus] = rest.map((word, index) =>
    integer(["NUMBER", "ID", "LUN", "BUS"][index] ?? "", word, 0, MOST_NUMBER)
  );
  return { adapter, driver, number, id, lun, bus };
}

function rowIn(kit: LinkKit, words: readonly string[]): ScsiRow {
  const [driver, unit = ""] = words;
  const wanted = words.length === 2 ? integer("UNIT", unit, 0, MOST_NUMBER) : deviceIn(words, "DRIVER UNIT, ");
  const found = numbered(kit).findLast(([number, row]) =>
    typeof wanted === "number" ? row.driver === driver && number === wanted : isSameDevice(row, wanted)
  );
  if (!found) throw new Refusal(`mscsi has no ${words.join(" ")}; drvkit scsi lists what it has`);
  return found[1];
}

function reportOf(verb: string, { devices, switchedOn }: ScsiChange): Report {
  return {
    data: {
      devices: devices.map(({ adapter, driver, number, id, lun, bus = null }) => ({
        adapter,
        driver,
        number,
        id,
        lun,
        bus,
      })),
      switchedOn,
    },
    lines: [
      ...devices.map((device) => `${device.driver} ${verb} ${describeAddress(device)}`),
      ...switchedOn.map((name) => `switched on ${name}`),
    ],
  };
}

function edit(draft: Draft, layout: Layout, args: Arguments): Report {
  const kit = openTable(draft, layout);
  const [verb, ...words] = args.operands;
  if (verb === "add") return reportOf("is on", addDevice(draft, layout, deviceIn(words)));
  if (verb === "remove") {
    const row = rowIn(kit, words);
    removeDevice(draft, layout, row, startsFromScsi(draft, kit), given(args, "--force"));
    return reportOf("is no longer on", { devices: [row], switchedOn: [] });
  }
  return reportOf("is on", moveDevices(draft, layout, valueOf(args, "--from") ?? "", valueOf(args, "--to") ?? ""));
}

/** The rows are only a part of the way to the root disk. */
function warnOfBootPath(draft: Draft, layout: Layout): void {
  const situation = situationOf(draft, loadKit(draft, layout));
  const { verdict, sentence } = rootDiskOf(situation);
  const named = namedDisk(situation.boot);
  const row = firstDisk(situation.kit);
  if (named && row && !isSameDevice(named.device, row)) {
    draft.diagnostics.push(diagnose("warning", "the boot string overrides the first disk's row", named.word.place));
  }
  if (verdict === "unreachable") warn(draft, sentence);
}

export async function scsi(context: Context, args: Arguments): Promise<Report> {
  const [verb = "list", ...words] = args.operands;
  if (!VERBS.includes(verb)) {
    throw new UsageError(`expected one of ${VERBS.join(", ")}, not ${quoted(verb)}${suggestion(verb, VERBS)}`);
  }
  const ends = ["--from", "--to"].filter((flag) => given(args, flag));
  if (ends.length !== (verb === "move" ? 2 : 0)) {
    throw new UsageError("scsi move, and only that, takes both --from and --to");
  }
  if (["list", "move"].includes(verb) && words.length > 0) throw new UsageError(`scsi ${verb} takes no operand`);
  const { target, layout } = await openKit(context);
  if (verb === "list") return await read(context, target, (draft) => list(draft, layout));
  return await change(context, target, (draft) => {
    const report = edit(draft, layout, args);
    warnOfBootPath(draft, layout);
    return report;
  });
}
