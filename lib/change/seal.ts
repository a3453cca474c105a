// Guards the one way in which a tree's history reaches outside the tree.
//
// `idinstall` consumes files from the current directory, and `undo` puts them back. A history is untrusted, so the
// edits outside the root carry a keyed hash, and the key stays with the user, never in the tree.
import { createPrivately, readNamedFile } from "../storage/host_files.ts";
import { utf8 } from "../text/bytes.ts";
import { join } from "../text/paths.ts";
import type { Plan } from "./plan.ts";
import { type ChangeRecord, storable } from "./record.ts";
import type { Target } from "./target.ts";

function userKey(target: Target, create: boolean): Uint8Array<ArrayBuffer> | undefined {
  const directory = target.personalDirectory;
  if (!directory) return undefined;
  const path = join(directory, "seal.key");
  try {
    if (create) createPrivately(path, `${crypto.getRandomValues(new Uint8Array(32)).toHex()}\n`);
    return new Uint8Array(readNamedFile(path));
  } catch {
    // Without a key nothing is sealed, and undo keeps the files inside the state directory.
    return create ? userKey(target, false) : undefined;
  }
}

function outsidePart({ edits, patches }: Plan): unknown[] {
  return [...edits, ...patches].filter(({ area }) => area === "outside");
}

async function sign(secret: Uint8Array<ArrayBuffer>, plan: Plan): Promise<string> {
  const key = await crypto.subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, utf8(JSON.stringify(storable(outsidePart(plan))))))
    .toHex();
}

/** The seal of a plan that reaches outside the root. */
export async function sealOf(target: Target, plan: Plan): Promise<string | undefined> {
  const secret = outsidePart(plan).length > 0 ? userKey(target, false) ?? userKey(target, true) : undefined;
  return secret && await sign(secret, plan);
}

/** Whether the record's edits outside the root may be carried out. */
export async function isSealed(target: Target, record: ChangeRecord): Promise<boolean> {
  if (outsidePart(record).length === 0) return true;
  const secret = userKey(target, false);
  return secret !== undefined && record.seal === await sign(secret, record);
}
