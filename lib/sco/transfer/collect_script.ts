// The script that packs, on the old machine, all that drvkit reads.
import { COLLECTED } from "../resmgr/load.ts";
import { cutGuard, NEED, RESOLVE, WHOLE, withBackquotes } from "./bourne.ts";

export const WANTED = [
  "etc/conf etc/inst/nd etc/inst/nics etc/confnet.d/netdrivers usr/lib/netcfg usr/lib/lli/ID etc/drvkit etc/perms/rts",
  "etc/default/boot stand/etc/default/boot stand/boot stand/unix unix usr/adm/messages usr/adm/hwconfig usr/include",
].join(" ");

const HEADING =
  `# Made by drvkit. As root: sh collect FILE, where FILE is new, a device such as a tape, or - for the standard output.
# It packs the link kit and what belongs to it with cpio. ROOT=/mnt names the system's root, if that is not /.
`;

const FUNCTIONS = `# Ends the script with the status $1.
finish() {
  status=$1
  rm -rf $work $hardware
  exit $status
}

# Prints the names at and below $1. It is no fault if nothing is there.
list() {
  listed=$1
  if said=«ls -ld "$listed" 2>&1»; then
    find "$listed" -print 2>>$work/unread || echo "$listed cannot be read whole" >>$work/unread
  else
    case $said in
    *'not found'* | *'o such file'* | *'ot a directory'*) ;;
    *) echo "$said" >>$work/unread ;;
    esac
  fi
}

# Some versions of find and cpio pass over what they may not read, and say nothing.
verify() {
  sed 's/\\\\/\\\\\\\\/g' $work/all | (
    IFS=
    while read name; do
      if test -d "$name"; then test -r "$name" && test -x "$name"; else test ! -f "$name" || test -r "$name"; fi ||
        echo "$name cannot be read"
    done
  ) >>$work/unread
}

pack() {
  case $out in
  -) cpio $form <$work/all >&5 ;;
  *) cpio $form <$work/all >"$out" ;;
  esac || echo "cpio failed, so $out is not complete" >>$work/unread
}
`;

// OpenServer 5 has thousands of links, so they are read in bulk, and each directory is resolved once.
const MAIN = `{
${WHOLE}
test $# -eq 1 || { echo "usage: [ROOT=/mnt] sh collect FILE" >&2; exit 2; }
case $1 in -) out=-; exec 5>&1 1>&2 ;; /*) out=$1 ;; *) out=«pwd»/$1 ;; esac
test "X$out" != X- && test -f "$out" && { echo "$out is there already" >&2; exit 1; }
need comm cpio expr find grep ls mkdir rm sed sort xargs
cd "$ROOT/" || exit 1
umask 077
ROOT=. passing=list work=/tmp/drvkit.$$ hardware=
mkdir $work || exit 1
trap 'finish 1' 1 2 3 15

for path in ${WANTED}; do echo /$path; done >$work/wanted
: >$work/all
: >$work/unread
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
  ) 2>>$work/unread | sort -u | comm -23 - $work/all >$work/new
  test -s $work/new || break
  sort -o $work/all $work/all $work/new
  sed 's/./\\\\&/g' $work/new | xargs ls -ld 2>>$work/unread |
    sed -n -e 's,^l.* -> /,/,p' -e t -e 's,^l[^/]* \\.\\(.*/\\)[^/]* -> ,\\1,p' >$work/wanted
done
verify
if grep /etc/conf/ $work/all >/dev/null; then :; else
  sort -u $work/unread >&2
  test -s $work/unread || echo "There is no etc/conf here." >&2
  finish 1
fi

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
# An old cpio exits 0 although it has left a file out, so all that it says but its count of blocks is taken as a fault.
# On a device it may ask for the next volume, and the user has to see that.
if test "X$out" != X- && { test -c "$out" || test -b "$out"; }; then
  pack
else
  (pack) 2>$work/said
  grep -v '^ *[0-9][0-9]* [bB]lock' $work/said | grep -v 'truncating inode number' >>$work/unread
fi
if test -s $work/unread; then
  sort -u $work/unread >&2
  echo "$out lacks what is named above." >&2
  finish 1
fi
echo "Take $out to drvkit, and name it with --root."
finish 0
}
`;

export function collectScript(): string {
  return [cutGuard("This script"), HEADING, NEED, RESOLVE, withBackquotes(FUNCTIONS), withBackquotes(MAIN)].join("\n");
}
