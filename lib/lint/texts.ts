// The text files of a directory of source.
import { namesIn, readNamedFile } from "../storage/host_files.ts";
import { unlessRefused } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { decodeText, plainText, type TextFile } from "../text/text_file.ts";

export function readText(path: string): TextFile {
  return decodeText(path, readNamedFile(path));
}

/** Each C file's path and text, one at a time. */
export function* sourcesIn(directory: string): Generator<[string, string]> {
  for (const name of namesIn(directory).filter((name) => /\.c$/i.test(name))) {
    const path = join(directory, name);
    const bytes = unlessRefused(() => readNamedFile(path));
    // Decoding by lines is slow, and only UTF-16 and old Mac files need it for their names to be found.
    const isPlain = !bytes?.subarray(0, 64).includes(0) && bytes?.includes(10);
    const text = bytes &&
      (isPlain ? new TextDecoder().decode(bytes) : unlessRefused(() => plainText(decodeText(path, bytes))));
    if (text) yield [path, text];
  }
}
