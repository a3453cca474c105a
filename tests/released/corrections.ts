// Results of the release that were wrong. In what it printed for a command `line`, `was` is replaced by `is`.

export const CORRECTIONS = [
  // A newer PCI table.
  { line: /./, was: /79c970/g, is: "79C97x" },
];
