// Results of the release that were wrong. In what it printed for a command `line`, `was` is replaced by `is`.

export const CORRECTIONS = [];
