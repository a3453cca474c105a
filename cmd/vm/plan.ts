// Turns the options of `drvkit vm` into a plan for starting the system.
import type { Dialogue } from "../../data/dialogues/dialogue.ts";
import type { Geometry } from "../../lib/formats/vm/vm.ts";
import { archiveFormatOf } from "../../lib/storage/archive/archive.ts";
import { imageBytes, inspectImage, requireQemuImg, truncationFaults } from "../../lib/storage/disk/qemu_image.ts";
import { readNamedFile, statusOf } from "../../lib/storage/host_files.ts";
import { requireProgram, type Scratch } from "../../lib/storage/programs.ts";
import { bytesOf } from "../../lib/storage/source.ts";
import { wrapperOf } from "../../lib/storage/wrappers.ts";
import { asWarning, diagnose, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { candidates, type DeviceWishes } from "../../lib/vm/devices.ts";
import { DIALOGUES, parseAnswer, parseDialogue, SYSTEM_NAMES, type SystemName } from "../../lib/vm/dialogues.ts";
import { type DiskIdentity, identify, packagesOn } from "../../lib/vm/identify.ts";
import { isTypable } from "../../lib/vm/keyboard.ts";
import type { Disk, StartPlan } from "../../lib/vm/start.ts";
import { type Context, tell } from "../cli/context.ts";
import { targetOf } from "../cli/move_target.ts";
import { allValuesOf, type Arguments, given, integerOption, valueOf } from "../cli/spec.ts";
import { attendanceOf, passwordOf } from "./attendance.ts";

const LARGEST_FLOPPY = 2_949_120;
/** The most that an IDE driver of these systems reaches. */
const MOST_IDE_BYTES = 128 * 2 ** 30;

export function openDisk(name: string, scratch: Scratch): Disk & DiskIdentity {
  const image = inspectImage(name);
  const bytes = imageBytes(image, scratch);
  const refusal = (reason: string): Refusal => new Refusal(reason, { file: name });
  if (image.size === 0) throw refusal("is empty");
  if (archiveFormatOf(bytes)) throw refusal("is an archive, and not a disk; --root opens it");
  const wrapper = wrapperOf(bytes);
  if (wrapper) throw refusal(`is packed with ${wrapper.name}; unpack it first`);
  return { ...image, ...identify(bytes, name) };
}

function geometryOption(args: Arguments): Geometry | undefined {
  const text = valueOf(args, "--geometry");
  if (text === undefined) return undefined;
  const [cylinders = 0, heads = 0, sectors = 0] = /^\(?(\d+)[,/](\d+)[,/](\d+)\)?$/.exec(text)?.slice(1).map(Number) ??
    [];
  if (cylinders > 0 && heads > 0 && heads <= 255 && sectors > 0 && sectors <= 63) return { cylinders, heads, sectors };
  throw new UsageError(`--geometry takes cylinders, up to 255 heads and up to 63 sectors, not ${quoted(text)}`);
}

function tableOf(context: Context, name: string | undefined, system: SystemName | undefined): Dialogue {
  if (name === undefined) {
    const doubt = "nothing on the disk shows which system it holds, so it is taken for OpenServer; --dialogue says";
    if (!system) tell(context, [diagnose("note", doubt)]);
    return DIALOGUES[system ?? "openserver"];
  }
  const own = SYSTEM_NAMES.find((own) => own === name.toLowerCase());
  if (own) return DIALOGUES[own];
  if (/[./]/.test(name) || (name && statusOf(name))) return parseDialogue(name, readNamedFile(name));
  throw new UsageError(`--dialogue takes ${SYSTEM_NAMES.join(", ")}, or a file${suggestion(name, SYSTEM_NAMES)}`);
}

/** The table's machine, with what the options say of it. */
export function machineWith(args: Arguments, machine: Dialogue["machine"]): Dialogue["machine"] {
  const cpu = valueOf(args, "--cpu") ?? machine.cpu;
  return { ...machine, cpu, memory: integerOption(args, "--memory", 1, 65536) ?? machine.memory };
}

/** The guest gets a copy, which it may write to. */
function copyFloppy(file: string, name: string, scratch: Scratch): Uint8Array {
  const bytes = readNamedFile(file);
  if (bytes.length === 0 || bytes.length > LARGEST_FLOPPY) {
    throw new Refusal(`has ${bytes.length} bytes, and so is not the image of a floppy`, { file });
  }
  // QEMU tells a floppy's kind by its size, and an image often lacks the unused tracks at its end.
  const sizes = [368_640, 737_280, 1_228_800, 1_474_560];
  const size = sizes.includes(bytes.length) ? bytes.length : bytes.length < 1_474_560 ? 1_474_560 : LARGEST_FLOPPY;
  scratch.write(name, bytes);
  scratch.truncate(name, size);
  return bytes;
}

function bootWords(args: Arguments, driver: { file: string; bytes: Uint8Array } | undefined): string[] {
  const text = valueOf(args, "--boot") ?? "";
  if (!isTypable(text)) throw new UsageError("--boot takes only the characters of a US keyboard");
  const words: string[] = [...text.match(/(?:"[^"]*"|\S)+/g) ?? []];
  const has = (start: string): boolean => words.some((word) => word.startsWith(start));
  if (!driver) return words;
  if (!has("link=")) {
    const packages = packagesOn(bytesOf(driver.bytes), driver.file).filter(isTypable);
    if (packages.length !== 1) {
      const found = packages.length > 0
        ? `has the packages ${packages.join(", ")}`
        : "shows no package that drvkit can read";
      throw new Refusal(`${found}; name the one to load, as in --boot link=NAME`, { file: driver.file });
    }
    words.push(`link=${packages[0]}`);
  }
  // The boot program looks on the boot device, unless it is told of the floppy.
  return has("btld") || has("link=fd(") ? words : [...words, "btld=fd(64)"];
}

async function targetOption(context: Context, args: Arguments): Promise<DeviceWishes["target"]> {
  const to = valueOf(args, "--to");
  const target = to === undefined ? undefined : await targetOf(context, undefined, to);
  if (typeof target !== "object") return target;
  if (!("vm" in target)) throw new Refusal("describes no VM, so it does not tell where the disk is", { file: to });
  const { isEfi, isQ35 } = target.vm.mainboard ?? {};
  if (isEfi || isQ35) {
    throw new Refusal(`has ${isEfi ? "EFI firmware" : "the chipset Q35"}, on which these systems do not start`, {
      file: to,
    });
  }
  return target.vm;
}

export function requireQemu(program = "qemu-system-i386"): void {
  requireProgram(program, "install the packages qemu-system-x86 and qemu-utils");
  requireQemuImg();
}

export async function planStart(
  context: Context,
  args: Arguments,
  names: readonly string[],
  scratch: Scratch,
): Promise<StartPlan> {
  const geometry = geometryOption(args);
  const answers = allValuesOf(args, "--answer").map(parseAnswer);
  const disks = names.map((name) => openDisk(name, scratch));
  const damage = disks.flatMap(truncationFaults);
  if (damage.length > 0 && !context.acceptsDamage) {
    throw new Refusal([...damage, diagnose("note", "--accept-damage starts it anyway, with zeros for what is lost")]);
  }
  tell(context, damage.map(asWarning));
  const twice = disks.find(({ path }, index) => disks.findIndex((other) => other.path === path) < index);
  if (twice) throw new UsageError(`${quoted(twice.name)} is named twice`);
  const floppies = allValuesOf(args, "--floppy").map((file, index) => {
    const name = `rescue${index}.img`;
    return { name, ...identify(bytesOf(copyFloppy(file, name, scratch)), file) };
  });
  const driverFile = valueOf(args, "--driver");
  const driver = driverFile === undefined
    ? undefined
    : { file: driverFile, bytes: copyFloppy(driverFile, "driver.img", scratch) };
  const [first] = disks;
  const table = tableOf(context, valueOf(args, "--dialogue"), first?.system ?? floppies[0]?.system);
  const dialogue = { ...table, machine: machineWith(args, table.machine), prompts: [...answers, ...table.prompts] };
  requireQemu(dialogue.machine.program);
  const words = bootWords(args, driver);
  const vms = candidates({
    machineType: dialogue.machine.type,
    diskCount: disks.length,
    prefersScsi: first?.wasOnScsi || (first?.size ?? 0) > MOST_IDE_BYTES ||
      words.some((word) => /^(link=|hd=Sdsk)/.test(word)),
    target: await targetOption(context, args),
    controller: valueOf(args, "--disk"),
  });
  return {
    dialogue,
    disks: disks.map((disk, index) => index === 0 && geometry ? { ...disk, geometry } : disk),
    vms,
    words,
    floppies: floppies.map(({ name }) => name),
    driver: driver && "driver.img",
    usesKvm: given(args, "--kvm"),
    overlay: "disk",
    scratch,
    password: passwordOf(context, valueOf(args, "--password-file")),
    attendance: attendanceOf(context, args),
    tell: (message) => tell(context, [diagnose("note", message)]),
  };
}
