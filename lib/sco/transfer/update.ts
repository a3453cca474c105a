// A root's net change as the files of an update for the old machine.
import type { Draft } from "../../change/draft.ts";
import { netChange } from "../../change/net_change.ts";
import type { FileEdit } from "../../change/plan.ts";
import { storable } from "../../change/record.ts";
import { utf8 } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { nameBytes } from "../../text/names.ts";
import { loadDatabase } from "../resmgr/load.ts";
import { changedEntries } from "../resmgr/past.ts";
import { replayScript } from "../resmgr/script.ts";
import { type Carrier, DIRECTORY, type Parcel } from "./carriers.ts";
import { installScript, type Payload, payloadName } from "./install_script.ts";

export interface Update {
  readonly edits: readonly FileEdit[];
  readonly parcel: Parcel;
  readonly needsRelink: boolean;
  readonly isUnixWare: boolean;
}

/** Undefined if it would run no command. */
function resourceScript(draft: Draft): string | undefined {
  const database = loadDatabase(draft);
  const script = replayScript(database.entries, changedEntries(draft, database));
  return script === replayScript([], []) ? undefined : `${script}\n`;
}

/** Each file's new content, and its old one for the script to compare with. */
function payloadsOf(edits: readonly FileEdit[], proof: Payload["proof"]): Payload[] {
  return edits.flatMap(({ before, after }, index): Payload[] => {
    const name = payloadName(index);
    return [
      ...after?.kind === "file" ? [{ name, bytes: after.bytes, proof }] : [],
      ...before?.kind === "file" ? [{ name: `${name}.old`, bytes: before.bytes, proof: "none" as const }] : [],
    ];
  });
}

async function idOf(edits: readonly FileEdit[]): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", utf8(JSON.stringify(storable(edits))));
  return new Uint8Array(digest).toHex().slice(0, 8);
}

export function hasUpdate(draft: Draft): boolean {
  return netChange(draft).length > 0 || resourceScript(draft) !== undefined;
}

export async function planUpdate(draft: Draft, carrier: Carrier): Promise<Update> {
  const edits = netChange(draft);
  const resources = resourceScript(draft);
  if (edits.length === 0 && !resources) {
    throw new Refusal("nothing differs from the original, so there is no update to make");
  }
  const odd = edits.find(({ path }) => /\p{Cc}/u.test(path));
  if (odd) {
    throw new Refusal("the old shell's tools cannot be given a name with a control character", { file: odd.path });
  }
  const isUnixWare = resources !== undefined || draft.root.kind("etc/conf/mdevice.d") === "directory";
  const needsRelink = resources !== undefined || edits.some(({ path }) => /(^|\/)etc\/conf\//.test(path));
  const advice = [
    ...resources
      ? [`On the running system, sh ${DIRECTORY}/resmgr sets the resource manager; install -u does not undo that.`]
      : [],
    ...needsRelink
      ? [`Relink with ${isUnixWare ? "/etc/conf/bin/idbuild -B" : "/etc/conf/cf.d/link_unix"}, and reboot.`]
      : [],
  ];
  const id = await idOf(edits);
  const parcelWith = (proof: Payload["proof"]): Parcel => {
    const payloads = payloadsOf(edits, proof);
    const parcel = new Map([["install", nameBytes(installScript({ edits, payloads, id, advice, isUnixWare }))]]);
    if (resources) parcel.set("resmgr", utf8(resources));
    for (const { name, bytes, proof } of payloads) {
      parcel.set(name, bytes);
      if (proof === "twice") parcel.set(`${name}.2`, bytes);
    }
    return parcel;
  };
  // A second copy needs nothing but cmp to prove a file whole. cksum came only with OpenServer 5 and UnixWare 2.
  const doubled = parcelWith("twice");
  return { edits, needsRelink, isUnixWare, parcel: carrier.fits?.(doubled) === false ? parcelWith("crc") : doubled };
}
