#!/bin/sh
# drvkit. The runtime and the program follow this script. They are unpacked once, into a private cache.
fail() {
  printf 'drvkit: error: %s\n' "$1" >&2
  exit 1
}

# Nobody else may be able to write in the cache, or to put another in its place.
is_private() {
  [ -O "${1%/*}" ] || [ -k "${1%/*}" ] || return
  [ -d "$1" ] || mkdir -m 700 "$1" 2>/dev/null
  [ -d "$1" ] && [ ! -h "$1" ] && [ -O "$1" ] || return
  case $(LC_ALL=C ls -ldn "$1") in drwx--[-S]---*) ;; *) false ;; esac
}

# Each file comes into place by a rename, so a reader never sees half of one, and two first runs do no harm.
unpack() {
  [ -f "$1" ] && return
  # Under systemd, which ignores SIGPIPE, tail would complain that head has stopped reading.
  tail -c "+$2" "$self" 2>/dev/null | head -c "$3" | gzip -dc >"$1.$$" && chmod 700 "$1.$$" && mv -f "$1.$$" "$1" && return
  rm -f "$1.$$"
  fail "cannot unpack into $cache; set XDG_CACHE_HOME to a directory with 100 MB of room"
}

# The runtime reserves far more than it uses, and crashes if it may not. Under these limits it does not start reliably.
require() {
  [ "${2:-unlimited}" = unlimited ] || [ "$2" -ge "$3" ] ||
    fail "ulimit $1 is $2, but the runtime has to reserve $3 kB, little of which it uses; raise that limit"
}
require_limits() {
  require -v "$1" 52000000
  require -d "$2" 1000000
}
require_limits $(ulimit -v; ulimit -d)

# Removes what other versions have unpacked, unless a process has it in its command line.
clean_cache() {
  grep -qs . /proc/$$/cmdline || return
  for old in "$cache"/app-* "$cache"/deno-*; do
    case ${old##*/} in "${app##*/}" | "${runtime##*/}" | *.* | *'*') continue ;; esac
    printf '%s\n' "$old" | grep -qsFf - /proc/[0-9]*/cmdline || rm -rf "$old"
  done
  printf '%s\n' "$cache/" | grep -qsFf - /proc/[0-9]*/cmdline || rm -rf "$cache/code"
}

self=$0
case $self in */*) ;; *) self=./$self ;; esac
base=${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}
[ -d "$base" ] || { [ -O "${base%/*}" ] && mkdir -m 700 "$base" 2>/dev/null; }
cache=$base/drvkit
if ! is_private "$cache"; then
  cache=${TMPDIR:-/tmp}/drvkit-$(id -u)
  is_private "$cache" || fail "neither $base/drvkit nor $cache is a directory that only this user can reach (mode 700)"
fi
runtime=$cache/deno-@RUNTIME@
app=$cache/app-@APP@
export DENO_DIR="$cache/code" DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1
options="run @FLAGS@"
if [ ! -f "$app/main.js" ] || [ ! -f "$runtime" ]; then
  installer=$cache/install-$$.js
  @UNPACK@
  [ -x "$runtime" ] && "$runtime" $options --no-code-cache "$installer" "$app" 2>/dev/null
  rm -f "$installer"
  [ -f "$app/main.js" ] || fail "cannot run from $cache; it needs glibc, and a file system that has room and lets programs run"
  clean_cache
fi
DRVKIT_ARGV0=$self exec "$runtime" $options "$app/main.js" "$@"
exit 1
