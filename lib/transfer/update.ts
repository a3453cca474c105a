// A root's net change as the files of an update for the old machine.
import type { Draft } from "../change/draft.ts";
import { netChange } from "../change/net_change.ts";
import type { FileEdit } from "../change/plan.ts";
import { loadDatabase } from "../resmgr/load.ts";
import { changedEntries } from "../resmgr/past.ts";
import { replayScript } from "../resmgr/script.ts";
import { utf8 } from "../text/bytes.ts";
import { escapeControls } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { DIRECTORY, type Parcel } from "./carriers.ts";
import { installScript, payloadName } from "./install_script.ts";

export interface Update {
  readonly edits: readonly FileEdit[];
  readonly parcel: Parcel;
}

/** Undefined if it would run no command. */
function resourceScript(draft: Draft): string | undefined {
  const database = loadDatabase(draft);
  const script = replayScript(database.entries, changedEntries(draft, database));
  return script === replayScript([], []) ? undefined : `${script}\n`;
}

export async function planUpdate(draft: Draft): Promise<Update> {
  const [edits, resources] = [netChange(draft), resourceScript(draft)];
  if (edits.length === 0 && !resources) {
    throw new Refusal("nothing differs from the original, so there is no update to make");
  }
  const odd = edits.find(({ path }) => escapeControls(path) !== path);
  if (odd) {
    throw new Refusal("the old shell's tools cannot be given a name with a control character", { file: odd.path });
  }
  const isUnixWare = resources !== undefined || draft.root.kind("etc/conf/mdevice.d") === "directory";
  const advice = [
    ...resources
      ? [`On the running system, sh ${DIRECTORY}/resmgr sets the resource manager; install -u does not undo that.`]
      : [],
    ...resources || edits.some(({ path }) => /(^|\/)etc\/conf\//.test(path))
      ? [`Relink with ${isUnixWare ? "/etc/conf/bin/idbuild -B" : "/etc/conf/cf.d/link_unix"}, and reboot.`]
      : [],
  ];
  const id = new Uint8Array(await crypto.subtle.digest("SHA-256", utf8(installScript(edits, "", [])))).toHex().slice(
    0,
    8,
  );
  const parcel = new Map<string, Uint8Array>([
    ["install", utf8(installScript(edits, id, advice))],
    ...resources ? [["resmgr", utf8(resources)] as const] : [],
    ...edits.flatMap(({ after }, index) => after?.kind === "file" ? [[payloadName(index), after.bytes] as const] : []),
  ]);
  return { edits, parcel };
}
