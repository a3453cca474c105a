// The findings that a code base has accepted. Each is known by its file, its rule and its code, and not by its line.
import { directoryVolume } from "../storage/directory.ts";
import { replaceFile } from "../storage/entries.ts";
import { realPath, statusOf } from "../storage/host_files.ts";
import { utf8 } from "../text/bytes.ts";
import { type Diagnostic, escapeControls } from "../text/diagnostic.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { basename, dirname, join, within } from "../text/paths.ts";
import { placeIn } from "../text/text_file.ts";
import { readText } from "./texts.ts";

const HEADING = "# drvkit lint baseline 1: file, rule and code of each accepted finding";

function relative(from: string, to: string): string {
  return (within(from, to) ?? join("..", relative(dirname(from), to))) || ".";
}

function entriesIn(path: string): string[] {
  const file = readText(path);
  return file.lines.flatMap(({ text }, index) => {
    const entry = text.trimEnd();
    if (entry === "" || entry.startsWith("#")) return [];
    if (/^[^\t]+\t[a-z\d-]+(\t[^\t]*)?$/.test(entry)) return [entry];
    throw new Refusal(
      "this is no line of a baseline, which has a file, a rule and code with tabs between",
      placeIn(file, index + 1),
    );
  });
}

export class Baseline {
  readonly #top: string;
  readonly #entries: readonly string[];
  readonly #unmet = new Map<string, number>();
  readonly #met: string[] = [];
  readonly #linted = new Set<string>();

  /** `isWritten`: it is to take whatever is found, and need not exist yet. */
  constructor(readonly path: string, readonly isWritten: boolean) {
    this.#top = realPath(dirname(path) || ".", isWritten ? "write there" : "read it");
    if (!isWritten && !statusOf(path)) {
      throw new Refusal("there is no such baseline; --write-baseline makes it", { file: path });
    }
    this.#entries = statusOf(path) ? entriesIn(path) : [];
    if (
      isWritten && this.#entries.length === 0 && statusOf(path)?.size &&
      !readText(path).lines[0]?.text.startsWith(HEADING.slice(0, 22))
    ) {
      throw new Refusal("is no baseline, and is not overwritten", { file: path });
    }
    for (const entry of this.#entries) this.#unmet.set(entry, (this.#unmet.get(entry) ?? 0) + 1);
  }

  /** Relative to the baseline, so that it does not matter where lint is run or where the tree stands. */
  #nameOf(file: string): string {
    const folder = unlessRefused(() => realPath(dirname(file) || ".", "read it")) ?? this.#top;
    return escapeControls(relative(this.#top, join(folder, basename(file)))).replaceAll("\t", "\\t").replace(
      /^#/,
      "./#",
    );
  }

  noteLinted(file: string): void {
    this.#linted.add(this.#nameOf(file));
  }

  /** Each entry accepts one finding. A file that cannot be read is never accepted. */
  accepts({ file = "", rule = "", source = "" }: Diagnostic): boolean {
    if (rule === "unreadable") return false;
    this.noteLinted(file);
    const entry = [this.#nameOf(file), rule, escapeControls(source.replace(/\s+/g, ""))].join("\t").trimEnd();
    const left = this.#unmet.get(entry) ?? 0;
    this.#met.push(entry);
    this.#unmet.set(entry, Math.max(0, left - 1));
    return this.isWritten || left > 0;
  }

  #wasLookedFor(entry: string, rules: readonly string[] | undefined): boolean {
    const [file = "", rule = ""] = entry.split("\t");
    const isLinted = this.#linted.has(file) || (!/\.c$/i.test(file) && this.#linted.has(dirname(file) || "."));
    return (isLinted || !statusOf(join(this.#top, file))) && (rules?.includes(rule) ?? true);
  }

  /** How many entries these rules did not find again. */
  outdated(rules: readonly string[] | undefined): number {
    return [...this.#unmet].reduce(
      (sum, [entry, left]) => left > 0 && this.#wasLookedFor(entry, rules) ? sum + left : sum,
      0,
    );
  }

  /** What it has on other files and other rules stays. */
  write(rules: readonly string[] | undefined): void {
    const entries = [...this.#entries.filter((entry) => !this.#wasLookedFor(entry, rules)), ...this.#met].sort();
    const real = statusOf(this.path) ? realPath(this.path, "write it") : join(this.#top, basename(this.path));
    const bytes = utf8(`${[HEADING, ...entries].join("\n")}\n`);
    attempt(
      "write it",
      this.path,
      () => replaceFile(directoryVolume(dirname(real)), basename(real), bytes, statusOf(real)?.mode),
    );
  }
}
