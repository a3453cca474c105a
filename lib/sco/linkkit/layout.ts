// Where the files of a link kit stand.
import type { Draft } from "../../change/draft.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { dirname, join } from "../../text/paths.ts";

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

const ON_ANY_ROOT = "extract, import, stamp and lint work without one";

/** What a root is that lacks a file of OpenServer's link kit, and what works on it. */
function whatInstead({ root, target }: Draft, path: string): string {
  const has = (...paths: string[]): boolean => paths.some((one) => unlessRefused(() => root.kind(one)));
  if (has("etc/conf/mdevice.d", "etc/inst/nd/mdi", "stand/resmgr")) {
    return "this root holds UnixWare, and the command is for OpenServer's link kit; driver, ndcfg, check and configure -y work here";
  }
  if (has("xenix", "usr/sys/conf")) {
    return `this root holds XENIX, whose link kit in usr/sys/conf drvkit does not know; ${ON_ANY_ROOT}`;
  }
  if (target.unreadableRoot) return `this area has no link kit; ${target.unreadableRoot}`;
  if (has("unix") && has("etc/default/boot") && !has("etc/conf")) {
    return `this is OpenServer's boot file system, /stand, and the link kit lies on its root; ${ON_ANY_ROOT}`;
  }
  if (has(dirname(path))) return "no such file, though every link kit has it; restore it from a backup";
  return "no such file, so there is no link kit here; name a system with --root, or make one with drvkit init";
}

/** Refuses if `path`, a file that every link kit has, is missing. */
export function requireKitFile(draft: Draft, path: string): void {
  if (draft.root.kind(path)) return;
  const message = draft.root.kind(path, false)
    ? `is a link to /${draft.root.resolve(path)}, which this root lacks; copy the system with its var/opt/K`
    : whatInstead(draft, path);
  throw new Refusal(message, { file: draft.root.name(path) });
}

/** Refuses a root that has neither OpenServer's mdevice nor UnixWare's mdevice.d. */
export function requireEitherKit(draft: Draft, layout: Layout): void {
  if (!draft.root.kind(inConf(layout, "mdevice.d"))) requireKitFile(draft, layout.mdevice);
}
