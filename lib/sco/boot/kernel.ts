// How the kernel that boots stands to the link kit, which may have changed since it was linked.
import { type Draft, newDraft } from "../../change/draft.ts";
import { netChange } from "../../change/net_change.ts";
import { unlessRefused } from "../../text/errors.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import type { BootString } from "./boot_string.ts";

export interface Kernel {
  /** Absent if the root has none, as a backup without the boot file system does not. */
  readonly path?: string;
  /** The newest file of the kit, if that is newer than the kernel. */
  readonly newer?: string;
}

export function kernelOf(draft: Draft, kit: LinkKit, { words }: BootString): Kernel {
  const { root } = draft;
  const name = words.flatMap(({ text }) => /^(?:hd\(\d+\)\/?)?([\w.]*unix[\w.]*)$/.exec(text)?.[1] ?? [])[0] ?? "unix";
  const timeOf = (path: string): number => unlessRefused(() => root.modified(path)) ?? 0;
  const path = [`stand/${name}`, name].find((path) => timeOf(path) > 0);
  if (!path) return {};
  const { mdevice, mscsi, stune } = kit.layout;
  const newest = [mdevice, mscsi, stune, ...kit.systems.map(({ path }) => path)]
    .reduce((a, b) => timeOf(b) > timeOf(a) ? b : a);
  return { path: root.name(path), newer: timeOf(newest) > timeOf(path) ? root.name(newest) : undefined };
}

/**
 * The root as it was when the kernel was linked, as near as is known: as now or, if the kit is newer, before drvkit.
 */
export function asLinked(draft: Draft, { path, newer }: Kernel): Draft {
  return newDraft(draft.target, path && !newer ? [] : netChange(draft));
}
