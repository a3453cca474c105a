// What the scripts for the old machine share.
//
// They keep to the Bourne shell and the tools of System V Release 3: no $( ), printf, cp -p, test -h or `!` before a
// command. Their backquotes are written here as « and », which can stand in a template.

export function withBackquotes(text: string): string {
  return text.replace(/[«»]/g, "`");
}

export const RESOLVE = withBackquotes(
  `# Sets file to where $1 really is below $ROOT; a link at its end is followed if $2 is y.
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
