// Joins the screens that were seen one after another into all that was shown.
import type { Screen } from "./screen.ts";

/** How far `earlier` has scrolled to become the start of `rows`. Its last row may have changed since. */
function scrollBetween(earlier: readonly string[], rows: readonly string[]): number | undefined {
  const complete = earlier.slice(0, -1);
  const fits = (scroll: number): boolean => {
    const kept = complete.slice(scroll);
    const isTelling = kept.some(Boolean) || !complete.some(Boolean);
    return isTelling && rows.length > kept.length && kept.every((row, index) => row === rows[index]);
  };
  return earlier.keys().find(fits);
}

/** A place in a transcript. */
export interface Mark {
  readonly row: number;
  readonly text: string;
}

export class Transcript {
  /** The last is the cursor's, and ends at the cursor. */
  readonly rows: string[] = [""];
  /** Where the screen starts among them. */
  private top = 0;
  /** A screen that does not follow from the last. It may be new, or may have been caught in the middle of scrolling. */
  private doubtful?: Screen;

  add(screen: Screen): void {
    const { doubtful } = this;
    this.doubtful = undefined;
    if (this.join(screen)) return;
    if (doubtful) {
      this.top = this.rows.at(-1) ? this.rows.length : this.rows.length - 1;
      this.rows.splice(this.top, 1, "");
      this.join(doubtful);
      if (this.join(screen)) return;
    }
    this.doubtful = screen;
  }

  private join({ above, rows, cursor }: Screen): boolean {
    const shown = [...above, ...rows.slice(0, cursor.row), rows[cursor.row]?.slice(0, cursor.column).trimEnd() ?? ""];
    const scroll = scrollBetween(this.rows.slice(this.top), shown);
    if (scroll === undefined) return false;
    this.rows.splice(this.top + scroll, Infinity, ...shown);
    this.top += scroll + above.length;
    return true;
  }

  mark(): Mark {
    return { row: this.rows.length - 1, text: this.rows.at(-1) ?? "" };
  }

  /** The first row keeps its length, so that a full one still shows as that. */
  since({ row, text }: Mark): string[] {
    const [first = "", ...rest] = this.rows.slice(row);
    return [first.startsWith(text) ? first.slice(text.length).padStart(first.length) : first, ...rest];
  }
}
