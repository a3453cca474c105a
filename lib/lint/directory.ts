// The C files of one directory, which may call each other. They are parsed when asked for, and only the last are kept.
import { Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, join } from "../text/paths.ts";
import type { Definitions } from "./c/conditionals.ts";
import { mentions } from "./c/facts.ts";
import { memo } from "./c/memo.ts";
import { type CFunction, outline, type Unit } from "./c/unit.ts";
import type { HeaderReader } from "./headers.ts";
import { readText, sourcesIn } from "./texts.ts";

/** Of source text. With less, files that all call each other would be parsed again and again. */
const MOST_KEPT = 12_000_000;

/** A name that more files define is each file's own affair, as `_init` is. */
const MOST_NAMESAKES = 3;

/** What starts a line and is not static. A prototype passes too, and is sorted out when its file is parsed. */
const HEADING = /^(?<!static[^;{}\n]*\n)(?!static\b)(?:\w[\w \t*]*[ \t*])?(\w+)[ \t]*\((?![^()\n]*\)[ \t]*;)/gm;

export function grouped<T>(pairs: Iterable<readonly [string, T]>): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const [key, value] of pairs) groups.get(key)?.push(value) ?? groups.set(key, [value]);
  return groups;
}

export function namedIn(unit: Unit, name: string): readonly CFunction[] {
  return unit.remember(namedIn, () => grouped(unit.functions.map((within) => [within.signature?.name ?? "", within])))
    .get(name) ?? [];
}

export class Directory {
  readonly #units = new Map<string, Unit | undefined>();
  readonly #shared = new Set<string>();
  #definers?: Map<string, string[]>;
  #texts?: [string, string][];
  /** Works a thing out once for this directory. */
  readonly remember = memo();

  constructor(readonly path: string, readonly definitions: Definitions, readonly readHeaders: HeaderReader) {}

  /** A file's path as the listing of this directory has it, however the user spelt it. */
  #keyOf(shown: string): string {
    return join(this.path, basename(shown));
  }

  /** Undefined for a file that is not text. `shown` is how the user spelt its path. */
  unitAt(shown: string): Unit | undefined {
    const key = this.#keyOf(shown);
    let unit = this.#units.get(key);
    if (unit?.path !== shown) {
      const file = readText(shown);
      const size = file.lines.reduce((sum, { text }) => sum + text.length, 0);
      if (size > LIMITS.sourceBytes) {
        throw new Refusal(`is larger than the limit of ${LIMITS.sourceBytes / 1024 / 1024} MiB for a C file`, {
          file: shown,
        });
      }
      unit = file.lines.some(({ text }) => text.includes("\0")) ? undefined : outline(file, this.definitions);
    }
    this.#units.delete(key);
    this.#units.set(key, unit);
    return unit;
  }

  #sibling(path: string): Unit[] {
    const unit = this.#units.has(path) ? this.#units.get(path) : unlessRefused(() => this.unitAt(path));
    this.#units.delete(path);
    this.#units.set(path, unit);
    this.#shared.add(path);
    return unit ? [unit] : [];
  }

  /** Lets go of a file that has been checked, unless others call into it, and of those not asked for of late. */
  release(checked: string): void {
    const key = this.#keyOf(checked);
    if (!this.#shared.has(key)) this.#units.delete(key);
    let size = 0;
    for (const [path, unit] of [...this.#units].reverse()) {
      if ((size += unit?.source.length ?? 0) > MOST_KEPT) this.#units.delete(path);
    }
  }

  headersOf(unit: Unit): ReturnType<HeaderReader> {
    return unit.remember(this.readHeaders, () => this.readHeaders(unit.path, unit));
  }

  #definersOf(name: string): readonly string[] {
    this.#definers ??= grouped(
      sourcesIn(this.path).flatMap(([path, text]) =>
        // A match is a slice, which would keep its whole text alive.
        new Set(text.matchAll(HEADING).map(([, name = ""]) => ` ${name}`.trim().normalize())).values().map((name) =>
          [name, path] as const
        )
      ),
    );
    return this.#definers.get(name) ?? [];
  }

  /** Whether a name may be a function's. Asking parses no other file. */
  mayDefine(name: string, from: Unit): boolean {
    return namedIn(from, name).length > 0 || this.#definersOf(name).length > 0;
  }

  /** The forms of the function that a name means in a file: its own, or else that of the only file that exports one. */
  formsOf(name: string, from: Unit): readonly CFunction[] {
    const own = namedIn(from, name);
    if (own.length > 0) return own;
    const paths = this.#definersOf(name);
    const found = (paths.length > MOST_NAMESAKES ? [] : paths).flatMap((path) => this.#sibling(path))
      .map((unit) => namedIn(unit, name).filter(({ signature }) => !signature?.isStatic)).filter((forms) =>
        forms.length > 0
      );
    return found.length === 1 ? found[0] ?? [] : [];
  }

  /** The files in which the name of this function means it, its own first. */
  unitsUsing({ unit, signature }: CFunction): Unit[] {
    if (!signature || signature.isStatic || this.#definersOf(signature.name).length > MOST_NAMESAKES) return [unit];
    const { name } = signature;
    const own = this.#keyOf(unit.path);
    const mentioning = (): string[] =>
      (this.#texts ??= [...sourcesIn(this.path)]).filter(([path, text]) => path !== own && mentions(text, name))
        .map(([path]) => path);
    const paths = this.remember(`${own} ${name}`, mentioning);
    return [
      unit,
      ...paths.flatMap((path) => this.#sibling(path)).filter((other) =>
        other !== unit && namedIn(other, name).length === 0
      ),
    ];
  }
}
