// The script that makes a change on the old machine, whole or not at all, and can take it back.
import type { FileEdit } from "../../change/plan.ts";
import type { Entry } from "../../storage/volume.ts";
import { shellWord } from "../../text/quote.ts";
import { cutGuard, NEED, RESOLVE, WHOLE, withBackquotes } from "./bourne.ts";
import { posixCrc, rotatingSum } from "./checksums.ts";
import { INSTALL_FUNCTIONS } from "./install_functions.ts";

/** A file that travels beside the script. */
export interface Payload {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** How the script makes sure that it has arrived whole. One that is only compared with needs no proof. */
  readonly proof: "twice" | "crc" | "none";
}

export interface Installation {
  readonly edits: readonly FileEdit[];
  readonly payloads: readonly Payload[];
  /** Tells this update's old files from another's. */
  readonly id: string;
  /** What the user has to do next. */
  readonly advice: readonly string[];
  /** On UnixWare, more of cf.d is made by the relink. */
  readonly isUnixWare: boolean;
}

function stateOf(entry: Entry | null): string {
  return entry?.kind === "link" ? `link ${entry.target}` : entry?.kind ?? "none";
}

function modeOf(entry: Entry | null): string {
  return ((entry?.kind === "link" ? undefined : entry?.mode) ?? 0o644).toString(8);
}

/** The name of the file beside the script that holds the new content of edit number `index`. */
export function payloadName(index: number): string {
  return `f${index + 1}`;
}

function roleOf(path: string, isUnixWare: boolean): "source" | "derived" | "kernel" {
  const inBuildDirectory = /(?:^|\/)etc\/conf\/cf\.d\/([^/]+)$/.exec(path)?.[1] ?? "";
  if (/^(stand\/)?unix$/.test(path) || inBuildDirectory === "unix") return "kernel";
  const derived = ["sdevice", "config.h", ...isUnixWare ? ["mdevice", "mtune"] : []];
  return derived.includes(inBuildDirectory) ? "derived" : "source";
}

/** A function that calls the one that it is given with each row, as long as that succeeds. */
function table(name: string, rows: readonly (readonly (string | number)[])[]): string {
  const calls = rows.map((row) => `  $action ${row.map((field) => shellWord(String(field))).join(" ")} &&`);
  return [`${name}() {`, "  action=$1", ...calls, "  :", "}\n"].join("\n");
}

function programsFor({ edits, payloads }: Installation): string[] {
  const usual = "cat chgrp chmod chown cmp expr ls mkdir rm rmdir sed sum sync wc".split(" ");
  const hasLinks = edits.some(({ before, after }) => before?.kind === "link" || after?.kind === "link");
  return [...usual, ...hasLinks ? ["ln"] : [], ...payloads.some(({ proof }) => proof === "crc") ? ["cksum"] : []];
}

function main(installation: Installation): string {
  const touchesStand = installation.edits.some(({ path }) => path.startsWith("stand/"));
  return withBackquotes(`{
${WHOLE}
case $#$1 in
0) job=install ;;
1-u) job=undo ;;
*) echo "usage: [ROOT=/mnt] sh install [-u]" >&2; exit 2 ;;
esac
need ${programsFor(installation).join(" ")}
case $0 in */*) HERE=«expr "X$0" : 'X\\(.*\\)/'» ;; *) HERE=. ;; esac
KEEP=$ROOT/etc/drvkit.old/${installation.id} STAND=${touchesStand ? "y" : ""}
passing=: pending= stale= sources= differs= damaged= relinked= remounted= finished=
umask 022
$job
}
`);
}

export function installScript(installation: Installation): string {
  const { edits, payloads, advice, isUnixWare } = installation;
  const { made = [], removed = [] } = Object.groupBy(edits.entries(), ([, { after }]) => after ? "made" : "removed");
  const rows = [...removed.reverse(), ...made].map(([index, { path, before, after }]) => [
    payloadName(index),
    path,
    roleOf(path, isUnixWare),
    stateOf(before),
    stateOf(after),
    modeOf(before),
    modeOf(after),
  ]);
  const sent = payloads.map(({ name, bytes, proof }) => [
    name,
    bytes.length,
    rotatingSum(bytes),
    proof === "crc" ? posixCrc(bytes) : "-",
    proof,
  ]);
  return [
    cutGuard("This install script"),
    "# An update made by drvkit. As root: sh install, or sh install -u to undo it.",
    "# ROOT=/mnt names the system's root, if that is not /.",
    "",
    table("forward", rows),
    table("backward", rows.toReversed()),
    table("parcel", sent),
    ["advise() {", ...advice.map((line) => `  echo ${shellWord(line)}`), "  :", "}\n"].join("\n"),
    NEED,
    RESOLVE,
    INSTALL_FUNCTIONS,
    main(installation),
  ].join("\n");
}
