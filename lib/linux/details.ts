// What the details of several kinds of step share.
import * as v from "valibot";

export const NoDetails = v.object({});
export const Words = v.array(v.string());
export const Table = v.record(v.string(), v.string());

export function withKeys<T>(table: Readonly<Record<string, T>>, keyOf: (key: string) => string): Record<string, T> {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [keyOf(key), value]));
}
