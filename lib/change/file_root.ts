// A root that is a file: an archive or a disk image, with drvkit's changes laid over it.
import { statusOf } from "../storage/host_files.ts";
import { openContent, type Opened, type Opening, openSource, stateBeside } from "../storage/open_source.ts";
import { overlayVolume } from "../storage/overlay.ts";
import type { Bytes } from "../storage/source.ts";
import { unlessRefused } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { targetWithOwnState } from "./ownership.ts";
import { type Target, targetAt } from "./target.ts";

export interface FileRoot extends Pick<Opened, "diagnostics" | "disk">, Disposable {
  readonly target: Target;
}

/** `given` is FILE, or FILE:NUMBER for one area of a disk. */
export async function openFileRoot(given: string, opening: Opening): Promise<FileRoot> {
  const [, path = given, digits] = statusOf(given) ? [] : /^(.*):(\d+)$/s.exec(given) ?? [];
  using resources = new DisposableStack();
  const content = resources.use(await openContent(path, opening));
  const { file, isDevice } = content;
  const size = content.bytes.size();
  let isOpening = true;
  const watched: Bytes = {
    size: () => size,
    readAt(offset, length) {
      if (isOpening) opening.onProgress?.("reading", file, offset / size);
      return content.bytes.readAt(offset, length);
    },
  };
  const number = digits === undefined ? undefined : Number(digits);
  const { source, diagnostics, disk } = openSource({ ...content, bytes: watched }, file, number);
  isOpening = false;
  // Each area has changes of its own, and the usual one has the same ones by either name.
  const isUsual = number === undefined || unlessRefused(() => openSource(content, file))?.disk?.number === number;
  const targetIn = (directory: string): Target => {
    const stateDirectory = isUsual ? directory : join(directory, `area-${number}`);
    return targetAt(file, { stateDirectory, volume: overlayVolume(source, stateDirectory, file) });
  };
  const named = opening.stateDirectory;
  const target = named ? targetWithOwnState(file, named, targetIn) : targetIn(stateBeside(file));
  const unwritable = isDevice && !named
    ? `${file} is a device; set DRVKIT_STATE_DIR to a directory for the changes`
    : undefined;
  const kept = resources.move();
  return {
    target: { ...target, unwritable, unreadableRoot: disk?.unreadableRoot },
    diagnostics,
    disk,
    [Symbol.dispose]: () => kept.dispose(),
  };
}
