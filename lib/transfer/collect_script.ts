// The script that packs, on the old machine, all that drvkit reads.
import { COLLECTED } from "../resmgr/load.ts";
import { RESOLVE, withBackquotes } from "./bourne.ts";

const WANTED = [
  "etc/conf etc/inst/nd etc/inst/nics etc/confnet.d/netdrivers usr/lib/netcfg usr/lib/lli/ID etc/drvkit",
  "etc/default/boot stand/etc/default/boot stand/boot stand/unix unix usr/adm/messages usr/adm/hwconfig",
].join(" ");

const START = `:
# Made by drvkit. As root: sh collect FILE, where FILE is new, or a device such as a tape.
# It packs the link kit and what belongs to it with cpio. ROOT=/mnt names the system's root, if that is not /.
PATH=$PATH:/bin:/usr/bin:/etc:/sbin
test $# -eq 1 || { echo "usage: [ROOT=/mnt] sh collect FILE" >&2; exit 2; }
case $1 in /*) out=$1 ;; *) out=«pwd»/$1 ;; esac
test -f "$out" && { echo "$out is there already" >&2; exit 1; }
cd "\${ROOT-}/" || exit 1
umask 077
ROOT=. passing=list work=/tmp/drvkit.$$ hardware=
mkdir $work || exit 1
trap 'rm -rf $work $hardware' 0
trap 'exit 1' 1 2 3 15

list() {
  find "$1" -print
}
`;

// OpenServer 5 has thousands of links, so they are read in bulk, and each directory is resolved once.
const MAIN = `for path in ${WANTED}; do echo /$path; done >$work/wanted
: >$work/all
for round in 1 2 3 4 5 6 7 8 9 10; do
  sort -u $work/wanted | sed -e 's/\\\\/\\\\\\\\/g' -e 's,//*$,,' -e 's,/\\([^/]*\\)$,\\
\\1,' | (
    IFS= last=none
    while read directory; do
      read base
      test "$directory" = "$last" || resolve "$directory" y
      last=$directory
      list "$file/$base"
    done
  ) 2>/dev/null | sort -u | comm -23 - $work/all >$work/new
  test -s $work/new || break
  sort -o $work/all $work/all $work/new
  sed 's/./\\\\&/g' $work/new | xargs ls -ld |
    sed -n -e 's,^l.* -> /,/,p' -e t -e 's,^l[^/]* \\.\\(.*/\\)[^/]* -> ,\\1,p' >$work/wanted
done
grep /etc/conf/ $work/all >/dev/null || { echo "There is no etc/conf here." >&2; exit 1; }

if mkdir ${COLLECTED}; then
  hardware=${COLLECTED}
  for command in resmgr 'hwconfig -h'; do
    set x $command
    ($command) >$hardware/$2 2>/dev/null && test -s $hardware/$2 && echo $hardware/$2 >>$work/all
  done
else
  echo "The list of the hardware is left out." >&2
fi
form=-ocB
cpio $form </dev/null >/dev/null 2>&1 || form='-o -H newc'
cpio $form <$work/all >"$out" || { echo "$out is not complete." >&2; exit 1; }
echo "Take $out to drvkit, and name it with --root."
`;

export function collectScript(): string {
  return [withBackquotes(START), RESOLVE, MAIN].join("\n");
}
