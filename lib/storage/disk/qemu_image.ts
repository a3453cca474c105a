// Disk images in any format that qemu-img knows. Every path that it is given is absolute, so none can name a protocol.
import { fromCodeUnits, viewOf } from "../../text/bytes.ts";
import { diagnose, type Diagnostic, quoted } from "../../text/diagnostic.ts";
import { attempt, Refusal, unlessRefused } from "../../text/errors.ts";
import { sequence } from "../../text/numbers.ts";
import { dirname, join, within } from "../../text/paths.ts";
import { openFile, realPath } from "../host_files.ts";
import { requireProgram, type Scratch, startTied } from "../programs.ts";
import { type Bytes, spread } from "../source.ts";
import { type ImageExtent, type Loss, lostParts } from "./image_losses.ts";

export interface Image {
  /** As the user has named it. */
  readonly name: string;
  /** Real and absolute. */
  readonly path: string;
  /** qemu-img's name for it. */
  readonly format: string;
  /** Of the disk, in bytes. */
  readonly size: number;
  /** In the order of the disk. */
  readonly losses: readonly Loss[];
}

interface Information {
  readonly format: string;
  readonly "virtual-size": number;
  readonly encrypted?: boolean;
  readonly "backing-filename"?: string;
  readonly "backing-filename-format"?: string;
  readonly "format-specific"?: { readonly data?: { readonly extents?: readonly ImageExtent[] } };
}

export function requireQemuImg(): void {
  requireProgram("qemu-img", "install the package qemu-utils, or qemu-img on Red Hat and Arch");
}

function complaint(errors: string): string {
  return errors.replace(/^qemu-img: /gm, "").trim().replaceAll("\n", "; ");
}

function qemuImg(args: readonly string[], file: string, cwd?: string): string {
  const { success, stdout, stderr } = new Deno.Command("qemu-img", { args: [...args], cwd }).outputSync();
  const decoder = new TextDecoder();
  if (!success) throw new Refusal(`qemu-img cannot use it: ${complaint(decoder.decode(stderr))}`, { file });
  return decoder.decode(stdout);
}

const LONGEST_CHAIN = 64;

const DIFFERENCING_VHD = 4;

/** What only the header can tell. qemu-img would open a data file just to describe the image. */
function headerFault(path: string): string | undefined {
  using file = attempt("read it", path, () => openFile(path));
  const header = file.readAt(0, 80);
  if (header.length < 80) return undefined;
  const start = fromCodeUnits(header);
  const view = viewOf(header);
  if (start.startsWith("QFI\xfb") && view.getUint32(4) >= 3 && (view.getUint8(79) & 4) !== 0) {
    return "keeps its data in another file, so it is not opened";
  }
  // qemu-img would read zeros in place of all that the parent holds.
  if (start.startsWith("conectix") && view.getUint32(60) === DIFFERENCING_VHD) {
    return "holds only the differences from another VHD; merge the two in the program that made them";
  }
  return undefined;
}

/** An image from elsewhere could otherwise show any file of this host, or a server's, as its content. */
function requireBeside(name: string, home: string, directory: string, reference: string): string {
  const isPlainName = !/^[^/]*:/.test(reference);
  const path = reference.startsWith("/") ? reference : join(directory, reference);
  const real = isPlainName ? unlessRefused(() => realPath(path, "find it")) : undefined;
  if (real !== undefined && within(home, real) !== undefined) return real;
  const isMissing = isPlainName && real === undefined;
  const fault = isMissing ? "which is not there" : "which is outside its own directory, so it is not opened";
  throw new Refusal(`refers to ${quoted(reference)}, ${fault}`, { file: name });
}

function lossesOf(path: string, found: Information): Loss[] {
  // qemu-img itself refuses a VHD or a VHDX that is cut short.
  if (!["qcow2", "vmdk", "vdi"].includes(found.format)) return [];
  const whole = { filename: path, "virtual-size": found["virtual-size"] };
  // What cannot be mapped cannot be read either, and is refused then.
  const map = unlessRefused(() => qemuImg(["map", "--output=json", "-f", found.format, path], path));
  return lostParts(found["format-specific"]?.data?.extents ?? [whole], JSON.parse(map ?? "[]"));
}

/** It also checks the files that the image refers to. */
function describe(name: string, home: string, path: string, format?: string, depth = 0): Omit<Image, "name" | "path"> {
  if (depth > LONGEST_CHAIN) throw new Refusal("its backing files form a loop", { file: name });
  const fault = headerFault(path);
  if (fault) throw new Refusal(fault, { file: name });
  const found: Information = JSON.parse(
    qemuImg(["info", "--output=json", ...format ? ["-f", format] : [], path], name),
  );
  if (found.encrypted) throw new Refusal("is encrypted; convert it with qemu-img first", { file: name });
  const directory = dirname(path);
  for (const { filename } of found["format-specific"]?.data?.extents ?? []) {
    requireBeside(name, home, directory, filename);
  }
  const backing = found["backing-filename"];
  let ofBacking: readonly Loss[] = [];
  if (backing) {
    requireBeside(name, home, directory, backing);
    // QEMU looks for the next file beside this name, and not beside what a link leads to.
    const next = backing.startsWith("/") ? backing : join(directory, backing);
    ofBacking = describe(name, home, next, found["backing-filename-format"], depth + 1).losses;
  }
  const losses = [...lossesOf(path, found), ...ofBacking].sort((a, b) => a.start - b.start);
  return { format: found.format, size: found["virtual-size"], losses };
}

/** `name` is what messages call it. */
export function inspectImage(given: string, name = given): Image {
  const path = realPath(given, "open it");
  const { isFile, isBlockDevice } = attempt("look at it", name, () => Deno.statSync(path));
  if (!isFile && !isBlockDevice) throw new Refusal("is neither a file nor a disk", { file: name });
  return { name, path, ...describe(name, dirname(path), path) };
}

/** An error for each file of the image that is cut short. */
export function truncationFaults({ name, path, losses }: Image): Diagnostic[] {
  return [...Map.groupBy(losses, ({ file }) => file)].map(([file, own]) => {
    const lost = own.reduce((sum, { start, end }) => sum + end - start, 0);
    const message = `is truncated: at least ${lost} bytes of the disk are lost, the first at byte ${own[0]?.start}`;
    return diagnose("error", message, { file: file === path ? name : file });
  });
}

const CHUNK = 1 << 22;

/**
 * The disk's content. qemu-img copies each part into the scratch directory when it is first asked for. A read ends
 * where a loss starts, as it does at the end of a raw image.
 */
export function imageBytes({ name, path, format, size, losses }: Image, scratch: Scratch): Bytes {
  const copied = new Set<number>();
  const chunkAt = (offset: number): Bytes => ({
    size: () => Math.min(CHUNK, size - offset),
    readAt(start, length) {
      const copy = scratch.pathOf(`chunk-${offset}`);
      const whole = { driver: format, file: { filename: path } };
      const part = { driver: "raw", offset, size: Math.min(CHUNK, size - offset), file: whole };
      if (!copied.has(offset)) qemuImg(["convert", "-O", "raw", `json:${JSON.stringify(part)}`, copy], name);
      copied.add(offset);
      using file = attempt("read it", copy, () => openFile(copy));
      return file.readAt(start, length);
    },
  });
  return ({
    size: () => size,
    readAt(offset, wanted) {
      const loss = losses.find(({ start, end }) => start < offset + wanted && end > offset);
      const length = loss ? Math.max(0, loss.start - offset) : wanted;
      const chunks = sequence(Math.floor(offset / CHUNK), Math.ceil(Math.min(size, offset + length) / CHUNK) - 1);
      return spread(chunks.map((index) => ({ position: index * CHUNK, bytes: chunkAt(index * CHUNK) })), size).readAt(
        offset,
        length,
      );
    },
  });
}

/** The arguments of qemu-img for a file that takes all the writes which are meant for an image. */
export function overlayArguments({ path, format }: Image, overlay: string): string[] {
  return ["create", "-q", "-f", "qcow2", "-F", format, "-b", path, overlay];
}

export function createOverlay(image: Image, scratch: Scratch, name: string): Image {
  const path = scratch.pathOf(name);
  qemuImg(overlayArguments(image, path), image.name);
  return { ...image, path, format: "qcow2" };
}

/** By the ending of a file's name. Without `force_size`, a VHD would grow to fit a geometry of its own. */
export const IMAGE_FORMATS: Readonly<Record<string, { readonly format: string; readonly options?: string }>> = {
  ".qcow2": { format: "qcow2" },
  ".vmdk": { format: "vmdk" },
  ".vdi": { format: "vdi" },
  ".vhd": { format: "vpc", options: "force_size=on" },
  ".vhdx": { format: "vhdx" },
  ".img": { format: "raw" },
  ".raw": { format: "raw" },
};

/** Writes a whole copy in the scratch directory, and compares it with the image. */
export async function convertImage(image: Image, ending: string, scratch: Scratch, name: string): Promise<void> {
  const { format = "raw", options } = IMAGE_FORMATS[ending] ?? {};
  const run = async (...args: string[]): Promise<void> => {
    await using program = startTied(["qemu-img", ...args], scratch.directory);
    const [said, { status, errors }] = await Promise.all([new Response(program.output).text(), program.ending]);
    if (status !== 0) throw new Refusal(`cannot write it: ${complaint(errors || said)}`, { file: name });
  };
  const copy = scratch.pathOf(name);
  await run("convert", "-f", image.format, "-O", format, ...options ? ["-o", options] : [], image.path, copy);
  await run("compare", "-f", image.format, "-F", format, image.path, copy);
}
