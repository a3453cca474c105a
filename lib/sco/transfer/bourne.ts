// What the scripts for the old machine share.
//
// They keep to the Bourne shell and the tools of System V Release 3: no $( ), printf, cp -p, test -h or `!` before a
// command. They set no trap on exit for a run that goes well, since XENIX's shell then loses the exit status. Their
// backquotes are written here as « and », which can stand in a template.

export function withBackquotes(text: string): string {
  return text.replace(/[«»]/g, "`");
}

/**
 * The first line of a script that must fail if it has been cut short anywhere. The script's work has to stand in braces
 * at its end, and start with `WHOLE`. This line has braces too, so that no part of it is a command.
 */
export function cutGuard(what: string): string {
  return `{ trap 'echo "${what} was cut short on its way here; nothing was changed." >&2; exit 1' 0; }`;
}

/** Takes that trap away. The Bourne shell knows only the first spelling, and a strict POSIX shell only the second. */
export const WHOLE = "if (trap 0) 2>/dev/null; then trap 0; else trap - 0; fi";

/** It uses nothing but the shell, since a rescue floppy may have little else. */
export const NEED = withBackquotes(
  `# Ends the script unless all the programs named can be found, on this system or below $ROOT.
need() {
  PATH=$PATH:/bin:/usr/bin:/etc:/sbin
  if test -n "$ROOT"; then
    # On OpenServer 5 the programs in /bin are absolute links, which lead nowhere below $ROOT.
    for place in "$ROOT" "$ROOT"/opt/K/SCO/Unix/*; do
      PATH=$PATH:$place/bin:$place/usr/bin:$place/etc:$place/sbin
    done
  fi
  export PATH
  missing=
  for program do
    have $program || missing="$missing $program"
  done
  test -z "$missing" && return 0
  echo "This needs programs that are missing:$missing. Nothing was changed." >&2
  test -n "$ROOT" || echo "On a rescue floppy, mount the system and set ROOT, so that its own are used." >&2
  exit 1
}

have() {
  sought=$1
  (
    IFS=:
    for place in $PATH; do
      test -f "$place/$sought" && test -x "$place/$sought" && exit 0
    done
    exit 1
  )
}

ROOT=\${ROOT-}
case $ROOT in '' | /*) ;; *) ROOT=«pwd»/$ROOT ;; esac
`,
);

export const RESOLVE = withBackquotes(
  `# Names are bytes. In another locale, expr and sed would stop at one that is no character there.
LC_ALL=C
export LC_ALL

# Sets file to where $1 really is below $ROOT; a link at its end is followed if $2 is y.
# $passing is run for each link on the way.
resolve() {
  rest=$1 follow=$2 file= hops=
  while test -n "$rest"; do
    part=«expr "X$rest" : 'X\\([^/]*\\)'»
    rest=«expr "X$rest" : 'X[^/]*/\\(.*\\)'»
    case $part in
    '' | .) continue ;;
    ..) file=«expr "X$file" : 'X\\(.*\\)/'»; continue ;;
    esac
    case $follow$rest in n) kind= ;; *) kind=«ls -ld "$ROOT$file/$part" 2>/dev/null» ;; esac
    case $hops$kind in
    ........................................*) echo "$ROOT$file: its links form a loop" >&2; return 1 ;;
    esac
    case $kind in
    l*)
      to=«ls -ld "$ROOT$file/$part" | sed 's/.* -> //'»
      $passing "$ROOT$file/$part"
      case $to in /*) file= ;; esac
      rest=$to/$rest hops=.$hops
      ;;
    *) file=$file/$part ;;
    esac
  done
  file=$ROOT$file
}
`,
);
