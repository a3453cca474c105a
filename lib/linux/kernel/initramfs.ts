// The initramfs of the running kernel. A module in it is loaded at boot with the options that are in it too.
import { CPIO, isCpioHeader } from "../../storage/archive/cpio.ts";
import { bytesOf } from "../../storage/source.ts";
import { attempt, Refusal } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { moduleName } from "../devices/devices.ts";
import { attribute, exists } from "../system/sysfs.ts";
import { kernelRelease, systemProgram } from "./modules.ts";

export interface Initramfs {
  readonly modules: ReadonlySet<string>;
  /** The files of its modprobe.d directories, by their paths. */
  readonly optionFiles: ReadonlyMap<string, Uint8Array>;
}

/** Undefined if this host has none in a place that a distribution uses. */
export function initramfsPath(): string | undefined {
  const release = kernelRelease();
  const archPackage = attribute(`/lib/modules/${release}/pkgbase`);
  return [
    `/boot/initrd.img-${release}`,
    `/boot/initramfs-${release}.img`,
    `/boot/initrd-${release}`,
    `/boot/${attribute("/etc/machine-id")}/${release}/initrd`,
    `/boot/initramfs-${archPackage}.img`,
  ].find(exists);
}

export function rebuildCommand(): string {
  const release = kernelRelease();
  const commands = {
    "update-initramfs": `update-initramfs -u -k ${release}`,
    dracut: `dracut --force ${initramfsPath()} ${release}`,
    mkinitcpio: "mkinitcpio -P",
  };
  const installed = Object.entries(commands).find(([program]) => systemProgram(program));
  return installed?.[1] ?? `${commands["update-initramfs"]} or ${commands.dracut}`;
}

/** By their first bytes. The program that has packed an initramfs is on the host, since that builds its own. */
const PACKERS = {
  "1f8b": "gzip",
  "28b52ffd": "zstd",
  fd377a58: "xz",
  "02214c18": "lz4",
  "425a68": "bzip2",
  "894c5a4f": "lzop",
  "5d0000": "lzma",
};

/** The program reads the file itself. The runtime would hang if it had to write the input and read the output. */
function unpack(image: Uint8Array, offset: number, file: string): Uint8Array {
  const start = image.subarray(offset, offset + 4).toHex();
  const program = Object.entries(PACKERS).find(([magic]) => start.startsWith(magic))?.[1];
  if (!program) throw new Refusal("it is packed in a way that drvkit does not know", { file });
  const args = ["-c", `tail -c +${offset + 1} "$1" | ${program} -dc`, "sh", file];
  // The status does not count, since these programs complain of the padding that may follow their data.
  const { stdout } = new Deno.Command("/bin/sh", { args }).outputSync();
  if (stdout.length === 0) throw new Refusal(`${program} is missing, or cannot unpack it`, { file });
  return stdout;
}

/** An initramfs is plain cpio archives in a row, of which the last may be packed. */
function* filesIn(image: Uint8Array, file: string, isUnpacked = false): Generator<[path: string, content: Uint8Array]> {
  const bytes = bytesOf(image);
  for (let at = 0; at < image.length;) {
    if (image[at] === 0) {
      at++;
      continue;
    }
    const record = isCpioHeader(image.subarray(at, at + 512)) ? CPIO.recordAt(bytes, at) : undefined;
    if (!record && isUnpacked) throw new Refusal("it is damaged", { file });
    if (!record) return yield* filesIn(unpack(image, at, file), file, true);
    const { member } = record;
    if (member?.kind === "file") yield [member.name, image.subarray(member.offset, member.offset + member.size)];
    at = record.next;
  }
}

const known = new Map<string, Initramfs>();

/** It refuses if the file cannot be read, as one that is only for root cannot. */
export function readInitramfs(file: string): Initramfs {
  const earlier = known.get(file);
  if (earlier) return earlier;
  const modules = new Set<string>();
  const optionFiles = new Map<string, Uint8Array>();
  for (const [path, content] of filesIn(attempt("read it", file, () => Deno.readFileSync(file)), file)) {
    const [, module] = /^(.+)\.ko(?:\.\w+)?$/.exec(basename(path)) ?? [];
    if (module) modules.add(moduleName(module));
    if (/(^|\/)modprobe\.d\/[^./][^/]*\.conf$/.test(path)) optionFiles.set(path, Uint8Array.from(content));
  }
  const initramfs = { modules, optionFiles };
  known.set(file, initramfs);
  return initramfs;
}
