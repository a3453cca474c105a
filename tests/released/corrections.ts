// Results of the release that were wrong. In what it printed for a command `line`, `was` is replaced by `is`.

export const CORRECTIONS = [
  // A newer PCI table.
  { line: /./, was: /79c970/g, is: "79C97x" },
  // That row is the first disk's, and a SCSI system without it does not boot.
  {
    line: /-d -Y -h ad/,
    was: /remove that row first/g,
    is: "that may be the root disk, and drvkit scsi move --from ad --to ADAPTER takes it to another adapter",
  },
  // Drivers that were shipped, and work, break these two rules.
  { line: /lint --sarif/, was: /("id":"header-(?:ddi-last|after-ddi)".*?"level":)"error"/g, is: '$1"warning"' },
  // An update now has each old file too, to compare it byte for byte.
  { line: /export update/, was: /"size":\d+,/, is: "" },
  // One second is no plural.
  { line: /--confirm-within 1\b/, was: /within 1 seconds/g, is: "within 1 second" },
  // Division 1 is the swap space, and no file system.
  {
    line: /drvkit disk/,
    was: /its file system, if it has one, is not known; [^"\n]*/g,
    is: "it is by its number for swap space, and holds no files that drvkit knows of",
  },
];
