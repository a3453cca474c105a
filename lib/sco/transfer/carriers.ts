// The forms in which a few files travel to an old machine: a tar archive, that on floppies or a CD, or one shell
// script.
import { concatenate, fromCodeUnits, utf8 } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { sequence } from "../../text/numbers.ts";
import { cutGuard, NEED, WHOLE } from "./bourne.ts";
import { cdWith } from "./cd_image.ts";

/** By name. All lie in the one directory. */
export type Parcel = ReadonlyMap<string, Uint8Array>;

export const DIRECTORY = "drvkit.upd";
const INSTALL = `sh ${DIRECTORY}/install`;
const BLOCK = 512;
const RECORD = 10240;
const FLOPPY = 1_474_560;

function padded(bytes: Uint8Array, unit: number): Uint8Array {
  return concatenate([bytes, new Uint8Array((unit - bytes.length % unit) % unit)]);
}

/** The Seventh Edition's form, with no entry for the directory, which such a tar would take for a file. */
export function tar(parcel: Parcel, directory = DIRECTORY): Uint8Array {
  const members = [...parcel].flatMap(([name, content]) => {
    const header = new Uint8Array(BLOCK);
    const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, "0");
    header.set(utf8(`${directory}/${name}`));
    const owner = "000000 \0";
    const modified = Math.floor(Date.now() / 1000);
    header.set(utf8(`000600 \0${owner}${owner}${octal(content.length, 11)} ${octal(modified, 11)} `), 100);
    // The checksum counts its own field as blanks.
    header.fill(32, 148, 156);
    header.set(utf8(`${octal(header.reduce((sum, byte) => sum + byte, 0), 6)}\0`), 148);
    return [header, padded(content, BLOCK)];
  });
  return padded(concatenate([...members, new Uint8Array(2 * BLOCK)]), RECORD);
}

const PARTS = "drvkit.part";
/** What is left of a floppy beside a header and an end mark. */
const PART = FLOPPY - 3 * BLOCK;
const MOST_FLOPPIES = 99;

function partName(index: number): string {
  return String(index + 1).padStart(2, "0");
}

/** An old tar cannot ask for a further floppy. So each is an archive of its own, which holds one part of the whole. */
function floppies(parcel: Parcel): Uint8Array[] {
  const archive = tar(parcel);
  if (archive.length <= FLOPPY) return [padded(archive, FLOPPY)];
  const count = Math.ceil(archive.length / PART);
  if (count > MOST_FLOPPIES) throw new Refusal(`the update would take ${count} floppies; export an .iso or a .tar`);
  return sequence(0, count - 1).map((index) => {
    const part = archive.subarray(index * PART, (index + 1) * PART);
    return padded(tar(new Map([[partName(index), part]]), PARTS), FLOPPY);
  });
}

function floppyCommands({ count }: Shipment): string[] {
  const read = "tar xf /dev/rfd0";
  if (count === 1) return [read, INSTALL];
  const parts = sequence(0, count - 1).map(partName).join(" ");
  return [`${read}    # for each of the ${count} floppies`, `(cd ${PARTS} && cat ${parts}) | tar xf -`, INSTALL];
}

function cdCommands({ isUnixWare }: Shipment): string[] {
  const mount = isUnixWare ? "mount -r -F cdfs /dev/cdrom/cdrom1 /mnt" : "mount -r -f HS,lower /dev/cd0 /mnt";
  return [mount, "tar xf /mnt/update.tar", INSTALL];
}

function uuencoded(bytes: Uint8Array): string[] {
  const letter = (value: number): string => value === 0 ? "`" : String.fromCharCode(32 + value);
  const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  return Array.from({ length: Math.ceil(bytes.length / 45) }, (_, row) => bytes.subarray(row * 45, row * 45 + 45))
    .map((line) =>
      letter(line.length) + [...padded(line, 3).toBase64()].map((digit) => letter(digits.indexOf(digit))).join("")
    );
}

const END_OF_FILE = "end-of-file";

/** Short lines of ASCII travel as they are. A line that starts with ~ would be a command to cu. */
function plainLines(content: Uint8Array): string[] | undefined {
  const lines = fromCodeUnits(content).split("\n");
  const isPlain = (line: string): boolean => /^(?!~)[\t -~]{0,240}$/.test(line) && line !== END_OF_FILE;
  return lines.pop() === "" && lines.every(isPlain) ? lines : undefined;
}

/**
 * On UnixWare 2, uudecode runs as the user uucp. It gets a directory that anyone may write in, inside one that only
 * root can enter.
 */
const DECODING = `${DIRECTORY}/decoding`;

function unpacking(name: string, content: Uint8Array): string[] {
  const lines = plainLines(content);
  if (lines) return [`cat >${DIRECTORY}/${name} <<'${END_OF_FILE}' || exit 1`, ...lines, END_OF_FILE];
  return [
    `cd ${DECODING} && uudecode <<'${END_OF_FILE}' || exit 1`,
    `begin 600 ${name}`,
    ...uuencoded(content),
    "`",
    "end",
    END_OF_FILE,
    `cat ${name} >../${name} && rm -f ${name} && cd ../.. || exit 1`,
  ];
}

function shellArchive(parcel: Parcel): Uint8Array {
  const needsDecoding = parcel.values().some((content) => !plainLines(content));
  return utf8([
    cutGuard("This update"),
    `# An update made by drvkit. This unpacks it into ${DIRECTORY}, and runs its install script with the same arguments.`,
    NEED,
    "{",
    WHOLE,
    // In an old shell, a function's arguments replace the script's for good.
    "count=$# first=${1-}",
    `need cat chmod mkdir rm sh${needsDecoding ? " uudecode" : ""}`,
    "unset CDPATH",
    `rm -rf ${DIRECTORY} && mkdir ${DIRECTORY} && chmod 700 ${DIRECTORY} || exit 1`,
    ...needsDecoding ? [`mkdir ${DECODING} && chmod 777 ${DECODING} || exit 1`] : [],
    ...[...parcel].flatMap(([name, content]) => unpacking(name, content)),
    'case $count in 0) set x; shift ;; 1) set x "$first"; shift ;; *) set too many ;; esac',
    `sh ${DIRECTORY}/install \${1+"$@"}`,
    "exit",
    "}",
    "",
  ].join("\n"));
}

export interface Shipment {
  /** Of the first file, as a word of the shell. */
  readonly name: string;
  readonly count: number;
  readonly isUnixWare: boolean;
}

export interface Carrier {
  /** Whether one file takes the parcel. Absent if it takes one of any size. */
  fits?(parcel: Parcel): boolean;
  pack(parcel: Parcel): Uint8Array[];
  /** What to type on the old machine. */
  commands(shipment: Shipment): string[];
}

/** By the ending of the file's name. */
export const CARRIERS: Readonly<Record<string, Carrier>> = {
  ".tar": { pack: (parcel) => [tar(parcel)], commands: ({ name }) => [`tar xf ${name}`, INSTALL] },
  ".img": { pack: floppies, fits: (parcel) => tar(parcel).length <= FLOPPY, commands: floppyCommands },
  ".iso": { pack: (parcel) => [cdWith("UPDATE.TAR", tar(parcel))], commands: cdCommands },
  ".sh": { pack: (parcel) => [shellArchive(parcel)], commands: ({ name }) => [`sh ${name}`] },
};
