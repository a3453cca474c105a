// OpenServer 5 keeps its files below /opt/K and /var/opt/K, and people know them by the links that lead there.
import { confine } from "../storage/confine.ts";
import type { Readable } from "../storage/copy_out.ts";
import { unlessRefused } from "../text/errors.ts";

const STORED = /^(var\/)?opt\/K\//;

export function isStored(path: string): boolean {
  return STORED.test(path);
}

/** The path whose link leads to a stored file. It is the end of the file's own path. Any other path stays as it is. */
export function publicPathOf(root: Readable, real: string): string {
  const names = real.split("/");
  const tails = isStored(real)
    ? names.map((_, index) => names.slice(index).join("/")).filter((tail) => !isStored(tail))
    : [];
  return tails.find((tail) => unlessRefused(() => confine(root, tail, true)) === real) ?? real;
}
