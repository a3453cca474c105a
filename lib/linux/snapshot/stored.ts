// A snapshot as the state files hold it.
import * as v from "valibot";
import { type Item, KINDS } from "./item.ts";
import type { Snapshot } from "./snapshot.ts";

const Values = v.record(v.string(), v.string());
const Part = v.union([
  v.pipe(v.string(), v.regex(/^(?:[\da-f]{2})*$/)),
  v.object({ index: v.string() }),
  v.object({ name: v.string(), suffix: v.string() }),
]);
const Fields = v.array(v.tupleWithRest([v.number()], Part));
const Request = v.optional(v.object({
  type: v.number(),
  head: v.array(Part),
  fields: Fields,
  extra: v.optional(Fields),
  replaces: v.optional(v.boolean()),
  leads: v.optional(v.boolean()),
}));
export const ItemsSchema: v.GenericSchema<unknown, readonly Item[]> = v.array(v.object({
  kind: v.picklist(KINDS),
  owner: v.string(),
  text: v.string(),
  prefix: v.optional(v.string()),
  request: Request,
  first: Request,
  isImplied: v.optional(v.boolean()),
}));
export const SnapshotSchema: v.GenericSchema<unknown, Snapshot> = v.object({
  ports: v.array(v.string()),
  members: v.array(
    v.object({ name: v.string(), hadLink: v.boolean(), files: Values, settings: v.record(v.string(), Values) }),
  ),
  items: ItemsSchema,
  ties: v.optional(v.array(v.array(v.string()))),
});
