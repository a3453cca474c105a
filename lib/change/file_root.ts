// A root that is a file: an archive or a disk image, with drvkit's changes laid over it.
import { type OpenContent, type Opening, openVolumes, stateBeside } from "../storage/content.ts";
import { statusOf } from "../storage/host_files.ts";
import { type Opened, openSource, openVolumeSet } from "../storage/open_source.ts";
import { overlayVolume } from "../storage/overlay.ts";
import type { Bytes } from "../storage/source.ts";
import { gapsInNames, volumePaths } from "../storage/volume_names.ts";
import { Refusal, unlessRefused } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { targetWithOwnState } from "./ownership.ts";
import { type Target, targetAt } from "./target.ts";

export interface FileRoot extends Pick<Opened, "diagnostics" | "disk">, Disposable {
  readonly target: Target;
}

/** `given` is FILE, FILE:NUMBER for one area of a disk, or a glob or a list of volumes. */
export async function openFileRoot(given: string, opening: Opening): Promise<FileRoot> {
  const [, path = given, digits] = statusOf(given) ? [] : /^(.*):(\d+)$/s.exec(given) ?? [];
  using resources = new DisposableStack();
  const paths = volumePaths(path);
  const volumes = await openVolumes(paths, opening, resources);
  const [content] = volumes as [OpenContent];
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
  if (volumes.length > 1 && number !== undefined) {
    throw new Refusal("a set of volumes has no areas to pick from", { file });
  }
  const { source, diagnostics, disk } = volumes.length > 1
    ? openVolumeSet(volumes, file)
    : openSource({ ...content, bytes: watched }, file, number);
  isOpening = false;
  // Each area has changes of its own, and the usual one has the same ones by either name.
  const isUsual = number === undefined || unlessRefused(() => openSource(content, file))?.disk?.number === number;
  const targetIn = (directory: string): Target => {
    // The first volume alone is another root than the set.
    const stateDirectory = join(directory, paths.length > 1 ? "volumes" : "", isUsual ? "" : `area-${number}`);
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
    diagnostics: [...gapsInNames(paths), ...diagnostics],
    disk,
    [Symbol.dispose]: () => kept.dispose(),
  };
}
