// What a step on a card needs besides its values, so that taking it back leaves no trace.
import * as v from "valibot";
import { Table, Words } from "../details.ts";

export const CardDetails = v.object({
  /** Features as they were asked for, which need not be as they are active. */
  requested: v.optional(Table),
  /** The features that were active before the step, to tell which it has taken along. */
  active: v.optional(Words),
  /** The MTU of each interface that a lower one cuts down with its own. */
  stacked: v.optional(v.record(v.string(), v.number())),
  /** The interface is a bridge whose MTU has followed that of its ports. */
  followsPorts: v.optional(v.boolean()),
  /** What steers the packets of its queues, by the patterns of network/interface_files.ts. */
  files: v.optional(Table),
  /** The RSS table that went with the old number of channels. */
  table: v.optional(v.string()),
  /** The settings of the virtual functions that a new count removes, and what tells those functions from later ones. */
  functions: v.optional(Table),
  generation: v.optional(v.number()),
  /** The link's mode, and its advertised modes in hexadecimal. `link_pref` shows only one of the two. */
  running: v.optional(v.string()),
  advertised: v.optional(v.string()),
});
export type CardDetails = v.InferOutput<typeof CardDetails>;
