// Schemas that the details of several kinds of step share.
import * as v from "valibot";

export const NoDetails = v.object({});
export const Words = v.array(v.string());
export const Table = v.record(v.string(), v.string());
