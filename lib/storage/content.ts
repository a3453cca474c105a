// The bytes that a file or a set of volumes holds, with every wrapper taken off.
import type { Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { openFile, realPath, statusOf } from "./host_files.ts";
import { type Bytes, joined } from "./source.ts";
import { copyName, unpacked } from "./unpack.ts";
import { wrapperOf } from "./wrappers.ts";

const MOST_WRAPPERS = 4;

export interface Opening {
  /** Where an unpacked copy is kept, if not beside the file. */
  readonly stateDirectory?: string;
  readonly onProgress?: (work: "unpacking" | "reading", file: string, share: number) => void;
}

/** Where the state of an archive or image is, unless the user names a place. */
export function stateBeside(file: string): string {
  return `${file}.drvkit`;
}

export interface Content {
  readonly bytes: Bytes;
  /** Of the packing, or of a VM's image. The bytes then lack what is damaged. */
  readonly faults: readonly Diagnostic[];
}

export interface OpenContent extends Content, Disposable {
  /** The real path of the file, which is opened for reading only. */
  readonly file: string;
  readonly isDevice: boolean;
}

function withProgress(bytes: Bytes, tell: (share: number) => void): Bytes {
  const size = bytes.size();
  return {
    size: () => size,
    readAt(offset, length) {
      tell(offset / size);
      return bytes.readAt(offset, length);
    },
  };
}

function requireMedium(given: string): string {
  const file = realPath(given, "open it");
  const { kind } = statusOf(file) ?? {};
  if (kind === "file" || Deno.statSync(file).isBlockDevice) return file;
  const advice = "copy a tape or a pipe to a file first";
  throw new Refusal(`is a ${kind}, and not an archive or disk image; ${advice}`, { file: given });
}

async function diskIn(path: string, file: string, resources: DisposableStack): Promise<Content> {
  const { imageBytes, inspectImage, requireQemuImg, truncationFaults } = await import("./disk/qemu_image.ts");
  const { openScratch } = await import("./programs.ts");
  requireQemuImg();
  const image = inspectImage(path, file);
  const scratch = openScratch();
  resources.defer(() => void scratch[Symbol.asyncDispose]());
  return { bytes: imageBytes(image, scratch), faults: truncationFaults(image) };
}

/** `rest` are the further pieces of a packed file that has been cut up. */
export async function openContent(given: string, opening: Opening, rest: readonly string[] = []): Promise<OpenContent> {
  const file = requireMedium(given);
  const paths = [file, ...rest.map(requireMedium)];
  using resources = new DisposableStack();
  const open = (path: string): Bytes => resources.use(attempt("read it", path, () => openFile(path)));
  let bytes = rest.length > 0 ? joined(paths.map(open)) : open(file);
  let path = file;
  const total = bytes.size();
  const faults: Diagnostic[] = [];
  for (let depth = 0, wrapper = wrapperOf(bytes); wrapper; depth++, wrapper = wrapperOf(bytes)) {
    if (depth === MOST_WRAPPERS) throw new Refusal(`is packed more than ${MOST_WRAPPERS} times`, { file });
    if (wrapper.isContainer) {
      const disk = await diskIn(path, file, resources);
      bytes = disk.bytes;
      faults.push(...disk.faults);
      break;
    }
    const pieces = wrapper.unwrap(withProgress(bytes, (share) => opening.onProgress?.("unpacking", file, share)), file);
    const packed = { file, name: copyName(paths, total), total, depth };
    const copy = await unpacked(pieces, packed, opening.stateDirectory ?? stateBeside(file), faults.length > 0);
    bytes = open(path = copy.path);
    faults.push(...copy.faults);
  }
  const kept = resources.move();
  return { file, isDevice: statusOf(file)?.kind !== "file", bytes, faults, [Symbol.dispose]: () => kept.dispose() };
}

function isPacked(path: string): boolean {
  using file = attempt("read it", path, () => openFile(requireMedium(path)));
  return wrapperOf(file) !== undefined;
}

/** Each volume may be packed by itself, or all may be the pieces of one packed file. */
export async function openVolumes(
  paths: readonly string[],
  opening: Opening,
  resources: DisposableStack,
): Promise<OpenContent[]> {
  const [first = "", ...rest] = paths;
  if (rest.length === 0) return [resources.use(await openContent(first, opening))];
  const stateOf = (name: string): Opening => ({
    ...opening,
    stateDirectory: join(opening.stateDirectory ?? stateBeside(requireMedium(first)), name),
  });
  if (isPacked(first) && !rest.some(isPacked)) {
    return [resources.use(await openContent(first, stateOf("pieces"), rest))];
  }
  const contents: OpenContent[] = [];
  for (const [index, path] of paths.entries()) {
    contents.push(resources.use(await openContent(path, stateOf(`volume-${index + 1}`))));
  }
  return contents;
}
