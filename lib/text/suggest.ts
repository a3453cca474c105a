// The nearest valid name for a misspelt one.
import { distance } from "fastest-levenshtein";

/** Undefined if no name is close. */
export function nearestName(word: string, names: Iterable<string>): string | undefined {
  const wanted = word.toLowerCase();
  let best: string | undefined;
  let least = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const name of names) {
    if (Math.abs(name.length - word.length) >= least) continue;
    const apart = distance(wanted, name.toLowerCase());
    if (apart >= least || apart >= word.length) continue;
    best = name;
    least = apart;
  }
  return best;
}

/** `; did you mean NAME?` to end a message with, or nothing if no name is close. */
export function suggestion(word: string, names: Iterable<string>): string {
  const nearest = nearestName(word, names);
  return nearest ? `; did you mean ${nearest}?` : "";
}

/** A list of what is allowed, cut if it is long. */
export function choices(names: readonly (string | number)[], most = 16): string {
  return names.length > most ? `${names.slice(0, most).join(", ")} and ${names.length - most} more` : names.join(", ");
}
