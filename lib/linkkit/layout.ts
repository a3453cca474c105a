// Where the files of a link kit stand.
import type { Draft } from "../change/draft.ts";
import { Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";

/** Paths inside the root. */
export interface Layout {
  readonly conf: string;
  readonly mdevice: string;
  readonly mtune: string;
  readonly stune: string;
  readonly mscsi: string;
  /** cf.d/sdevice, which each build makes anew from `systems`. */
  readonly joined: string;
  /** sdevice.d. */
  readonly systems: string;
}

export function layoutAt(conf = "etc/conf"): Layout {
  const file = (name: string): string => join(conf, "cf.d", name);
  return {
    conf,
    mdevice: file("mdevice"),
    mtune: file("mtune"),
    stune: file("stune"),
    mscsi: file("mscsi"),
    joined: file("sdevice"),
    systems: join(conf, "sdevice.d"),
  };
}

export function inConf(layout: Layout, ...names: string[]): string {
  return join(layout.conf, ...names);
}

/** Refuses if `path`, a file that every link kit has, is missing. */
export function requireKitFile(draft: Draft, path: string): void {
  if (draft.root.kind(path)) return;
  const message = draft.root.kind(path, false)
    ? `is a link to /${draft.root.resolve(path)}, which this tree lacks; copy the tree with its var/opt/K`
    : "no such file, so there is no link kit here; name a system tree with --root, or make one with drvkit init";
  throw new Refusal(message, { file: draft.root.name(path) });
}
