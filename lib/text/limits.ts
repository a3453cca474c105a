// Bounds on input, far above real use. Past them comes a refusal, not a long wait. docs/limits.md lists them.

export const LIMITS = {
  /** Bytes of a file that is read whole. ELF files are read in pieces and have no bound. */
  fileBytes: 64 * 1024 * 1024,
  /** Bytes of a file that a change replaces, which may be drvkit's own executable. */
  editedBytes: 140 * 1024 * 1024,
  /** Bytes of a journal or history entry, which holds the old and the new content of each file. */
  recordBytes: 400 * 1024 * 1024,
  /** Bytes of a C file, whose syntax tree takes many times as much. */
  sourceBytes: 16 * 1024 * 1024,
  /** `#if`s within each other, and the arms of one. */
  conditionals: 256,
  arms: 1000,
  lines: 2_000_000,
  lineLength: 1024 * 1024,
  /** Files found below one directory. */
  files: 100_000,
  /** Directories within directories. */
  nesting: 64,
  /** Members of an archive, and levels of directories in the name of one. */
  members: 1_000_000,
  memberDepth: 512,
  /** A packed source may grow to this many bytes, or to that many times its size. */
  unpackedBytes: 256 * 1024 * 1024,
  unpackedRatio: 200,
  /** Symbolic links followed for one path, as in Linux. */
  links: 40,
  /** Faults in one file, after which its parser gives up. */
  faults: 1000,
} as const;
