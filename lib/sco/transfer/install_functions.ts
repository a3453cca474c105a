// The part of an update's install script that is the same in every update.
import { withBackquotes } from "./bourne.ts";

const COMPARING = `# Sets now to what is at $1: none, file, directory, special, or link and its target.
examine() {
  examined=$1
  case «ls -ld "$examined" 2>/dev/null» in
  '') now=none ;;
  d*) now=directory ;;
  l*) now=«ls -ld "$examined" | sed 's/.* -> /link /'» ;;
  -*) now=file ;;
  *) now=special ;;
  esac
}

# Whether the file is in the state $1 and, if that is a file, has every byte of $2.
is() {
  test "X$now" = "X$1" || return 1
  test "X$now" != Xfile || cmp -s "$file" "$2"
}

# Takes one row of the tables. The role is "derived" or "kernel" for what a relink makes anew.
row() {
  name=$1 path=$2 role=$3 old=$4 new=$5 oldmode=$6 newmode=$7 through=y
  OLD=$HERE/$name.old NEW=$HERE/$name KEPT=$KEEP/$name
  case $old in link*) through=n ;; esac
  case $new in link* | none) through=n ;; esac
  resolve "$path" $through && examine "$file"
}

# Whether $1 has arrived with the size $2, the sum $3 and the CRC $4. A sum can only show damage, so the file must
# also equal its second copy, where it has one.
arrived() {
  sent=$HERE/$1 size=$2 sum=$3 crc=$4 twin=$5
  if test -f "$sent"; then
    set x «sum -r <"$sent"» «wc -c <"$sent"»
    found=«expr "$2" + 0»
    if test "X$found" = X$sum && test "X$4" = X$size; then
      case $twin in
      twice) cmp -s "$sent" "$sent.2" && return 0 ;;
      crc) set x «cksum <"$sent"»; test "X$2" = X$crc && return 0 ;;
      *) return 0 ;;
      esac
    fi
  fi
  echo "$sent was damaged on its way here" >&2
  damaged=y
}

check() {
  row "$@" || return 1
  test $role = derived || sources=y
  is "$new" "$NEW" && return 0
  if is "$old" "$OLD"; then
    test $role = derived && stale=y || pending=y
  elif test $role = derived; then
    stale=y
  elif test $role/$now = kernel/file; then
    echo "$file has been relinked since, and is left as it is." >&2
    relinked=y
  else
    echo "$file is not what this update started from" >&2
    case $now/$path in none/stand/*) echo "Is $ROOT/stand mounted?" >&2 ;; esac
    differs=y
  fi
}

unchanged() {
  row "$@" || return 1
  test -f "$KEPT.ls" && test $role = source || return 0
  is "$new" "$NEW" || is "$old" "$KEPT" || { echo "$file has been changed since" >&2; differs=y; }
}
`;

const WRITING = `# Sets perms, links, user, group and the octal mode from a line of ls -ln in the file $1.
attributes() {
  read perms links user group others <"$1"
  mode=0
  add 4000 '???[sS]*'; add 2000 '??????[sSl]*'; add 1000 '?????????[tT]*'
  add 400 '?r*'; add 200 '??w*'; add 100 '???[xs]*'
  add 40 '????r*'; add 20 '?????w*'; add 10 '??????[xs]*'
  add 4 '???????r*'; add 2 '????????w*'; add 1 '?????????[xt]*'
}

# Adds $1 to the mode if perms matches $2. No digit passes 7, so decimal sums give the octal number.
add() {
  case $perms in $2) mode=«expr $mode + $1» ;; esac
}

# Gives $1 the owner and the mode that the file of this row had.
own() {
  owned=$1
  attributes "$KEPT.ls"
  chgrp "$group" "$owned" && chown "$user" "$owned" && chmod $mode "$owned"
}

# Brings the file to the state $1, with the content of $2 and, if it is made anew, the mode $3. A file that is there is
# written in place, and so keeps its mode and its owner.
become() {
  wanted=$1 content=$2 mode=$3
  is "$wanted" "$content" && return 0
  case $now/$wanted in
  none/*) ;;
  file/file) mode= ;;
  directory/*) rmdir "$file" || return 1 ;;
  *) rm -f "$file" || return 1 ;;
  esac
  case $wanted in
  directory) mkdir "$file" && chmod $mode "$file" ;;
  file) cat "$content" >"$file" && { test -z "$mode" || chmod $mode "$file"; } ;;
  link*) to=«expr "X$wanted" : 'Xlink \\(.*\\)'»; ln -s "$to" "$file" ;;
  esac
  examine "$file"
  is "$wanted" "$content" && return 0
  echo "$file does not read back as written" >&2
  return 1
}

put() {
  row "$@" || return 1
  is "$new" "$NEW" && return 0
  test $role != kernel || is "$old" "$OLD" || return 0
  was=$now
  if test "X$was" = Xfile; then
    cat "$file" >"$KEPT" && cmp -s "$file" "$KEPT" || return 1
  fi
  { ls -lnd "$file" 2>/dev/null || echo; } >"$KEPT.ls" || return 1
  read perms links others <"$KEPT.ls"
  case $was/$links in file/1 | none/* | directory/* | link*) become "$new" "$NEW" $newmode; return ;; esac
  # The file has other names, which keep the old content. One more lets install -u join them again.
  ln "$file" "$KEPT.link" 2>/dev/null
  rm -f "$file" && now=none && become "$new" "$NEW" 600 && { test "X$new" != Xfile || own "$file"; }
}

back() {
  row "$@" || { failed=y; return 0; }
  test -f "$KEPT.ls" || return 0
  if test $role/$finished = kernel/y; then
    is "$new" "$NEW" || { echo "$file has been relinked since, and is left as it is." >&2; return 0; }
  fi
  # A derived file may have been there although the backup had none, and the reverse.
  if test -f "$KEPT"; then old=file; elif test "X$old" = Xfile; then old=none; fi
  # A directory that has gained other files stays.
  case $now/$old in directory/none) rmdir "$file" 2>/dev/null; return 0 ;; esac
  if test -f "$KEPT.link" && cmp -s "$KEPT.link" "$KEPT"; then
    rm -f "$file" && ln "$KEPT.link" "$file"
    examine "$file"
  fi
  was=$now
  become "$old" "$KEPT" $oldmode || { failed=y; return 0; }
  case $was/$old in file/file | directory/directory) ;; */file | */directory) own "$file" || failed=y ;; esac
}
`;

const RUNNING = `# Ends the script with the status $1.
finish() {
  status=$1
  test -z "$remounted" || btmnt -d || echo "/stand is still writable; btmnt -d ends that." >&2
  exit $status
}

standIsWritable() {
  (echo >"$ROOT/stand/.drvkit$$") 2>/dev/null && rm -f "$ROOT/stand/.drvkit$$"
}

# OpenServer 5 mounts /stand read-only.
openStand() {
  test -z "$STAND" || standIsWritable && return 0
  if test -z "$ROOT" && have btmnt && btmnt -w; then
    remounted=y
    standIsWritable && return 0
  fi
  echo "$ROOT/stand cannot be written. On OpenServer, btmnt -w mounts it for writing; below ROOT, mount it without -r." >&2
  echo "Nothing was changed." >&2
  finish 1
}

restore() {
  trap '' 1 2 3 15
  failed=
  backward back
  if test -n "$failed"; then
    echo "Not all could be put back. The old files are in $KEEP; install -u tries again." >&2
    finish 1
  fi
  rm -rf "$KEEP"
  rmdir "$ROOT/etc/drvkit.old" 2>/dev/null
  sync
}

giveUp() {
  restore
  echo "The update failed, and everything is as it was." >&2
  finish 1
}

requireWhole() {
  parcel arrived
  test -z "$damaged" || { echo "Nothing was changed." >&2; exit 1; }
}

undo() {
  test -d "$KEEP" || { echo "This update is not installed; nothing was changed."; exit 0; }
  if test -f "$KEEP/done"; then
    finished=y
    requireWhole
    forward unchanged || differs=y
  fi
  test -z "$differs" || { echo "Nothing was changed. The old files are in $KEEP." >&2; exit 1; }
  openStand
  rm -f "$KEEP/done"
  restore
  echo "The update is undone."
  advise
  finish 0
}

install() {
  if test -d "$KEEP" && test ! -f "$KEEP/done"; then
    echo "An earlier run was cut short; install -u puts the old files back." >&2
    exit 1
  fi
  requireWhole
  forward check || differs=y
  # What a relink derives is only brought into step along with its sources, unless the update has nothing else.
  test -n "$sources" || pending=$stale
  test -z "$differs" && test -n "$pending" -o -z "$relinked" || { echo "Nothing was changed." >&2; exit 1; }
  test -n "$pending" || { echo "The files are as this update would make them; nothing was changed."; advise; exit 0; }
  openStand
  test -d "$ROOT/etc/drvkit.old" || mkdir "$ROOT/etc/drvkit.old" || finish 1
  test -d "$KEEP" || mkdir "$KEEP" || finish 1
  trap giveUp 1 2 3 15
  chmod 700 "$KEEP" && rm -f "$KEEP/done" && forward put && echo >"$KEEP/done" || giveUp
  trap '' 1 2 3 15
  sync
  echo "The update is installed. The old files are in $KEEP, and install -u puts them back."
  advise
  finish 0
}
`;

export const INSTALL_FUNCTIONS = withBackquotes([COMPARING, WRITING, RUNNING].join("\n"));
