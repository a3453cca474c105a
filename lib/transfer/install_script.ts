// The script that makes a change on the old machine, whole or not at all, and can take it back.
import type { FileEdit } from "../change/plan.ts";
import type { Entry } from "../storage/volume.ts";
import { shellWord } from "../text/quote.ts";
import { RESOLVE, withBackquotes } from "./bourne.ts";

/** What `sum -r` prints first. */
export function rotatingSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => ((sum >> 1) + ((sum & 1) << 15) + byte) & 0xffff, 0);
}

function stateOf(entry: Entry | null): string {
  if (entry?.kind === "file") return `file ${rotatingSum(entry.bytes)} ${entry.bytes.length}`;
  return entry?.kind === "link" ? `link ${entry.target}` : entry?.kind ?? "none";
}

function modeOf(entry: Entry | null): string {
  return ((entry?.kind === "link" ? undefined : entry?.mode) ?? 0o644).toString(8);
}

/** The name of the file beside the script that holds the new content of edit number `index`. */
export function payloadName(index: number): string {
  return `f${index + 1}`;
}

/** Each row calls a function with an edit's payload, path, states before and after, and modes before and after. */
function table(name: string, edits: readonly (readonly [number, FileEdit])[]): string {
  const rows = edits.map(([index, { path, before, after }]) =>
    `  $action ${
      [payloadName(index), path, stateOf(before), stateOf(after), modeOf(before), modeOf(after)].map(shellWord).join(
        " ",
      )
    } &&`
  );
  return [`${name}() {`, "  action=$1", ...rows, "  :", "}"].join("\n");
}

const FUNCTIONS = `# Sets now to the state of $1.
examine() {
  examined=$1
  case «ls -ld "$examined" 2>/dev/null» in
  '') now=none ;;
  d*) now=directory ;;
  l*) now=«ls -ld "$examined" | sed 's/.* -> /link /'» ;;
  -*)
    set x «sum -r <"$examined"» «wc -c <"$examined"»
    now=«expr "$2" + 0»
    now="file $now $4"
    ;;
  *) now=special ;;
  esac
}

# Takes one row of the tables.
row() {
  name=$1 path=$2 old=$3 new=$4 oldmode=$5 newmode=$6 through=y
  case $old in link*) through=n ;; esac
  case $new in link* | none) through=n ;; esac
  resolve "$path" $through && examine "$file"
}

# Brings file to the state $1, with the content of $2 and, if it is made anew, the mode $3. A file that is there is
# written in place, and so keeps its mode, its owner and its other names.
become() {
  wanted=$1 content=$2 mode=$3
  test "$now" = "$wanted" && return 0
  case $now in
  none) ;;
  directory) rmdir "$file" || return 1 ;;
  file*) case $wanted in file*) mode= ;; *) rm -f "$file" || return 1 ;; esac ;;
  *) rm -f "$file" || return 1 ;;
  esac
  case $wanted in
  directory) mkdir "$file" && chmod $mode "$file" ;;
  file*) cat "$content" >"$file" && { test -z "$mode" || chmod $mode "$file"; } ;;
  link*) to=«expr "X$wanted" : 'Xlink \\(.*\\)'»; ln -s "$to" "$file" ;;
  esac
  examine "$file"
  test "$now" = "$wanted" && return 0
  echo "$file does not read back as written" >&2
  return 1
}

check() {
  row "$@" || return 1
  case $now in
  "$new") return 0 ;;
  "$old") pending=y ;;
  *) echo "$file is not what this update started from" >&2; differs=y ;;
  esac
  case $new in file*)
    examine "$HERE/$name"
    test "$now" = "$new" || { echo "$HERE/$name was damaged on its way here" >&2; differs=y; }
    ;;
  esac
}

put() {
  row "$@" || return 1
  test "$now" = "$new" && return 0
  case $old in file*)
    cat "$file" >"$KEEP/$name" && examine "$KEEP/$name" && test "$now" = "$old" || return 1
    ;;
  esac
  { ls -lnd "$file" 2>/dev/null || echo; } >"$KEEP/$name.ls" && become "$new" "$HERE/$name" $newmode
}

unchanged() {
  row "$@" || return 1
  test -f "$KEEP/$name.ls" || return 0
  case $now in "$old" | "$new") ;; *) echo "$file has been changed since" >&2; differs=y ;; esac
}

back() {
  row "$@" || { failed=y; return 0; }
  test -f "$KEEP/$name.ls" || return 0
  was=$now
  # A directory that has gained other files stays.
  case $was/$old in directory/none) rmdir "$file" 2>/dev/null; return 0 ;; esac
  become "$old" "$KEEP/$name" $oldmode || { failed=y; return 0; }
  case $was/$old in none/file* | none/directory)
    read perms links user group others <"$KEEP/$name.ls"
    chgrp "$group" "$file" && chown "$user" "$file" && chmod $oldmode "$file" || failed=y
    ;;
  esac
}

restore() {
  trap '' 1 2 3 15
  failed=
  backward back
  test -n "$failed" && { echo "Not all could be put back. The old files are in $KEEP; install -u tries again." >&2; exit 1; }
  rm -rf "$KEEP"
  rmdir "$ROOT/etc/drvkit.old" 2>/dev/null
  sync
}

give_up() {
  restore
  echo "The update failed, and everything is as it was." >&2
  exit 1
}
`;

const MAIN = `pending= differs=
case $#$1 in
0) ;;
1-u)
  test -d "$KEEP" || { echo "This update is not installed; nothing was changed."; exit 0; }
  test -f "$KEEP/done" && { forward unchanged || differs=y; }
  test -n "$differs" && { echo "Nothing was changed. The old files are in $KEEP." >&2; exit 1; }
  rm -f "$KEEP/done"
  restore
  echo "The update is undone."
  advise
  exit 0
  ;;
*) echo "usage: [ROOT=/mnt] sh install [-u]" >&2; exit 2 ;;
esac

if test -d "$KEEP" && test ! -f "$KEEP/done"; then
  echo "An earlier run was cut short; install -u puts the old files back." >&2
  exit 1
fi
forward check || differs=y
test -n "$differs" && { echo "Nothing was changed." >&2; exit 1; }
test -z "$pending" && { echo "The files are as this update would make them; nothing was changed."; advise; exit 0; }
test -d "$ROOT/etc/drvkit.old" || mkdir "$ROOT/etc/drvkit.old" || exit 1
test -d "$KEEP" || mkdir "$KEEP" || exit 1
trap give_up 1 2 3 15
chmod 700 "$KEEP" && rm -f "$KEEP/done" && forward put && echo >"$KEEP/done" || give_up
trap '' 1 2 3 15
sync
echo "The update is installed. The old files are in $KEEP, and install -u puts them back."
advise
`;

/** `id` tells this update's old files from another's, and `advice` is what the user has to do next. */
export function installScript(edits: readonly FileEdit[], id: string, advice: readonly string[]): string {
  const { made = [], removed = [] } = Object.groupBy(edits.entries(), ([, { after }]) => after ? "made" : "removed");
  const ordered = [...removed.reverse(), ...made];
  return [
    ":\n# An update made by drvkit. As root: sh install, or sh install -u to undo it.",
    "# ROOT=/mnt names the system's root, if that is not /.",
    withBackquotes(
      `PATH=$PATH:/bin:/usr/bin:/etc\nROOT=\${ROOT-}\nHERE=«dirname "$0"»\nKEEP=$ROOT/etc/drvkit.old/${id}\npassing=:\numask 022\n`,
    ),
    `${table("forward", ordered)}\n\n${table("backward", ordered.toReversed())}\n`,
    ["advise() {", ...advice.map((line) => `  echo ${shellWord(line)}`), "  :", "}\n"].join("\n"),
    RESOLVE,
    withBackquotes(FUNCTIONS),
    MAIN,
  ].join("\n");
}
