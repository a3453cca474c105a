// The small column files of a link kit: Node, mevent and sevent.
import { readDriverName } from "./mdevice.ts";
import type { Format, WritableFormat } from "./table.ts";

export interface DeviceNode {
  readonly name: string;
  /** Below /dev. */
  readonly path: string;
}

/** A package's Node file and the files of node.d, for OpenServer and SVR5 alike. */
export const NODE: Format<DeviceNode> = {
  columns: ["name", "node", "type", "minor", "owner", "group", "mode", "level"],
  required: () => 4,
  directives: true,
  read(fields): DeviceNode {
    const node = { name: readDriverName(fields), path: fields.word(1) };
    const type = fields.word(2, /^([bc](:\d+)?|[lsLS])$/, "b or c, or l or s for a link");
    // SVR5 also allows a driver's name here, for a clone device.
    if (/^[bc]/.test(type)) fields.word(3, /^(\d+|[A-Za-z]\w*)$/, "a decimal number");
    return node;
  },
};

export interface EventRow {
  readonly device: string;
  /** The handler in mevent; Y or N in sevent. */
  readonly value: string;
}

/** Both formats are unpublished; two columns are our own choice, and rows of any other shape are left alone. */
export const EVENT: WritableFormat<EventRow> = {
  columns: ["device", "value"],
  read: (fields) => ({ device: fields.word(0), value: fields.word(1) }),
  print: ({ device, value }) => [device, value],
};
