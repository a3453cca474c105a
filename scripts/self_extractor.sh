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
  case $(ls -ldn "$1") in drwx--[-S]---*) ;; *) false ;; esac
}

# Each file comes into place by a rename, so a reader never sees half of one, and two first runs do no harm.
unpack() {
  [ -f "$1" ] && return
  tail -c "+$2" "$self" | head -c "$3" | gzip -dc >"$1.$$" && chmod 700 "$1.$$" && mv -f "$1.$$" "$1" && return
  rm -f "$1.$$"
  fail "cannot unpack into $cache; set XDG_CACHE_HOME to a directory with 100 MB of room"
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
if [ ! -f "$app/drvkit.mjs" ] || [ ! -f "$runtime" ]; then
  mkdir -p "$app" || fail "cannot make $app"
  @UNPACK@
fi
[ -x "$runtime" ] || fail "$cache does not let programs run; set XDG_CACHE_HOME to a directory that does"
DRVKIT_ARGV0=$self DENO_DIR=$cache/code DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1 \
  exec "$runtime" run -A -q --no-config --no-lock --no-npm --no-remote "$app/drvkit.mjs" "$@"
exit 1
