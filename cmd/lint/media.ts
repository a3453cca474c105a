// Lets lint read a floppy image, a package or an archive, through a copy of its files in a scratch directory.
import { isPackageFile } from "../../lib/packages/parsed_package.ts";
import { usualName } from "../../lib/packages/components.ts";
import { openMedium } from "../../lib/packages/medium.ts";
import { uncompressed } from "../../lib/storage/archive/pkgmap.ts";
import { directoryVolume } from "../../lib/storage/directory.ts";
import { openScratch } from "../../lib/storage/programs.ts";
import type { Volume } from "../../lib/storage/volume.ts";
import { attempt, Refusal } from "../../lib/text/errors.ts";
import { basename, dirname, join } from "../../lib/text/paths.ts";

export interface Copy extends AsyncDisposable {
  readonly directory: string;
}

function makeFolders(volume: Volume, path: string): void {
  if (path === "" || volume.stat(path)) return;
  makeFolders(volume, dirname(path));
  volume.create(path, { kind: "directory" });
}

export async function copyOfMedium(name: string): Promise<Copy> {
  const { files } = await openMedium(name);
  await using stack = new AsyncDisposableStack();
  const { directory } = stack.use(openScratch());
  const volume = directoryVolume(directory);
  let hasWork = false;
  for (const [stored, file] of files) {
    const path = join(dirname(stored), usualName(basename(stored).replace(/\.Z$/, "")));
    if (file.target !== undefined || volume.stat(path)) continue;
    hasWork ||= /\.c$/i.test(path) || isPackageFile(basename(path));
    const bytes = uncompressed(join(name, stored), file.read());
    attempt("copy it", join(name, stored), () => {
      makeFolders(volume, dirname(path));
      volume.create(path, { kind: "file", bytes });
    });
  }
  if (!hasWork) throw new Refusal("holds no C file and no driver package", { file: name });
  const kept = stack.move();
  return { directory, [Symbol.asyncDispose]: () => kept.disposeAsync() };
}
