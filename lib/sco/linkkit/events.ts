// `configure -g`: graphics input devices in mevent and sevent.
import { type Draft, note } from "../../change/draft.ts";
import { EVENT } from "../../formats/small_tables.ts";
import { quoted } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { inConf, type Layout } from "./layout.ts";
import { editSheet, readSheet, rowAt } from "./sheet.ts";

/** Adds a device or replaces its handler; without a handler, removes the device. */
export function planInputDevice(draft: Draft, layout: Layout, device: string, handler?: string): void {
  for (const name of [device, handler ?? device]) {
    if (!/^[A-Za-z_]\w*$/.test(name)) {
      throw new Refusal(`${quoted(name)} will not do after -g: a device or handler has a C name`);
    }
  }
  let present = false;
  for (const [file, value] of [["mevent", handler], ["sevent", handler && "Y"]] as const) {
    const sheet = readSheet(draft, inConf(layout, "cf.d", file), EVENT);
    const old = sheet.rows.filter((row) => row.device === device);
    const [first] = old;
    present ||= first !== undefined;
    if (value && first?.faulty) {
      throw new Refusal(`${rowAt(first)} has a layout that drvkit does not know; edit it by hand`);
    }
    if (file === "mevent" && value && first) {
      note(draft, `${device} was already present, with the handler ${first.value}; it now has ${value}`);
    }
    editSheet(draft, sheet, EVENT, old, value ? [{ device, value, line: first?.line }] : []);
  }
  if (!handler && !present) throw new Refusal(`there is no graphics input device ${device} to remove`);
}
