// Holds a change to the rule that the root disk stays within reach.
import { type Draft, warn } from "../../change/draft.ts";
import { Refusal } from "../../text/errors.ts";
import { loadKit } from "../linkkit/kit.ts";
import type { Layout } from "../linkkit/layout.ts";
import { systemOf } from "../linkkit/system.ts";
import { rootDiskOf } from "./root_disk.ts";
import { situationOf } from "./situation.ts";

/** A root disk that was out of reach before does not stop the change. */
export function keepingRootDisk<T>(draft: Draft, layout: Layout, force: boolean, edit: () => T): T {
  const verdict = (): ReturnType<typeof rootDiskOf> | undefined => {
    const kit = loadKit(draft, layout);
    return systemOf(draft, kit) === "OpenServer" ? rootDiskOf(situationOf(draft, kit)) : undefined;
  };
  const before = verdict();
  const result = edit();
  const after = verdict();
  if (after?.verdict !== "unreachable") return result;
  const message = `the system would not find its root disk: ${after.sentence}`;
  if (!force && before?.verdict !== "unreachable") throw new Refusal(`${message}; --force goes ahead`);
  warn(draft, message);
  return result;
}
