// The tunables as interactive `configure` and `-x` present them: by category, each with a description.
import { TUNABLE_CATEGORIES } from "../../../data/tunables.ts";
import { unlessRefused } from "../../text/errors.ts";
import { currentValue, type TunableRow, type Tunables } from "./tunables.ts";

export interface Prompt {
  readonly tunable: TunableRow;
  readonly category: string;
  readonly description: string;
  /** Undefined if its stune row is malformed. */
  readonly value?: string;
}

/** The nearest comment above a row that has words in it and is neither an ident line nor a column legend. */
function headingAbove(row: TunableRow): string {
  for (let index = row.line - 2; index >= 0; index--) {
    const comment = /^\s*[*#]+(.*)/.exec(row.text.lines[index]?.text ?? "")?.[1]?.replace(/[-=*#]{2,}/g, " ").trim() ??
      "";
    if (/[a-z]{2}/i.test(comment) && !/^ident\b|@\(#\)|\bmin\b.*\bmax\b|^end of /i.test(comment)) return comment;
  }
  return "Other";
}

/** In the order of the built-in categories, then of the headings in mtune. */
export function promptsOf(tunables: Tunables): Prompt[] {
  const categories = Object.keys(TUNABLE_CATEGORIES);
  const known = new Map(
    Object.entries(TUNABLE_CATEGORIES).flatMap(([category, descriptions]) =>
      Object.entries(descriptions).map(([name, description]) => [name, { category, description }])
    ),
  );
  const rank = ({ category }: Prompt): number => (categories.indexOf(category) + 1) || categories.length + 1;
  return [...tunables.byName.values()].filter((tunable) => !tunable.faulty).map((tunable): Prompt => {
    const category = known.get(tunable.name)?.category ?? headingAbove(tunable);
    const description = known.get(tunable.name)?.description ?? `listed in mtune under "${category}"`;
    return { tunable, category, description, value: unlessRefused(() => currentValue(tunables, tunable)) };
  }).sort((a, b) => rank(a) - rank(b));
}

/** The value in words: a zero below the range means that the kernel sizes it. */
export function describeValue({ range }: TunableRow, value: string | undefined): string {
  if (value === undefined) return "unreadable in stune";
  return range && range.least > 0 && Number(value) === 0 ? "determined at system start up" : value;
}
