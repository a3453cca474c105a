// A root that is a file: an archive or a disk image, with drvkit's changes laid over it.
import { targetWithOwnState } from "../../lib/change/ownership.ts";
import { type Target, targetAt } from "../../lib/change/target.ts";
import { archiveFormatOf } from "../../lib/storage/archive/archive.ts";
import { type Geometry, readLayout } from "../../lib/storage/disk/layout.ts";
import { realPath, statusOf } from "../../lib/storage/host_files.ts";
import { openContent, type Opened, type Opening, openSource } from "../../lib/storage/open_source.ts";
import { overlayVolume } from "../../lib/storage/overlay.ts";
import type { Bytes } from "../../lib/storage/source.ts";
import { Refusal, unlessRefused } from "../../lib/text/errors.ts";
import { basename, join } from "../../lib/text/paths.ts";
import type { Stream } from "./io.ts";
import { meterOn } from "./progress.ts";

/** A line at each tenth, once the wait has become noticeable. */
function progressOn(stream: Stream | undefined, file: string): Opening["progress"] {
  let shown = 0;
  let since = performance.now();
  return (done, total) => {
    const tenth = Math.floor(done / total * 10);
    if (tenth === shown || performance.now() - since < 1000) return;
    shown = tenth;
    since = performance.now();
    stream?.write(`unpacking ${JSON.stringify(file)}, which is needed only once: ${tenth * 10}%\n`);
  };
}

export function openingOf(
  given: string,
  movedState: string | undefined,
  screen?: Stream,
): Opening & { isDevice: boolean } {
  const file = realPath(given, "open it");
  const { kind } = statusOf(file) ?? {};
  if (kind !== "file" && !Deno.statSync(file).isBlockDevice) {
    throw new Refusal(`is a ${kind}, and not an archive or disk image; copy a tape or a pipe to a file first`, {
      file: given,
    });
  }
  return {
    file,
    stateDirectory: movedState ?? `${file}.drvkit`,
    progress: progressOn(screen, file),
    isDevice: kind !== "file",
  };
}

/** The size and geometry of the disk that a root's file is an image of. An archive has none. */
export async function imageAt(
  file: string,
  movedState: string | undefined,
): Promise<{ size: number; geometry?: Geometry } | undefined> {
  const { bytes } = await openContent(openingOf(file, movedState));
  const layout = archiveFormatOf(bytes) ? undefined : readLayout(bytes, file);
  return layout?.areas.size ? { size: Math.max(bytes.size(), layout.end), geometry: layout.geometry } : undefined;
}

export interface FileRoot extends Pick<Opened, "diagnostics" | "disk"> {
  readonly target: Target;
}

/** `given` is FILE, or FILE:NUMBER for one area of a disk. */
export async function openFileRoot(given: string, movedState: string | undefined, screen?: Stream): Promise<FileRoot> {
  const [, path = given, digits] = statusOf(given) ? [] : /^(.*):(\d+)$/s.exec(given) ?? [];
  const opening = openingOf(path, movedState, screen);
  const { file } = opening;
  const content = await openContent(opening);
  const size = content.bytes.size();
  using meter = meterOn(screen);
  let isOpening = true;
  const watched: Bytes = {
    size: () => size,
    readAt(offset, length) {
      if (isOpening) meter.show(() => `reading ${basename(file)}: ${Math.floor(100 * offset / size)}%`);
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
  const target = movedState ? targetWithOwnState(file, movedState, targetIn) : targetIn(opening.stateDirectory);
  const unwritable = opening.isDevice && !movedState
    ? `${file} is a device; set DRVKIT_STATE_DIR to a directory for the changes`
    : undefined;
  return { target: { ...target, unwritable, unreadableRoot: disk?.unreadableRoot }, diagnostics, disk };
}
