// What an object gives to a link, and what it needs from it.

export interface Linkage {
  readonly format: "COFF" | "ELF";
  /** No other object may define these. */
  readonly defined: readonly string[];
  /** Common and weak symbols, which satisfy a reference and clash with nothing. */
  readonly shared: readonly string[];
  readonly needed: readonly string[];
}
