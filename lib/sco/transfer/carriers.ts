// The forms in which a few files travel to an old machine: a tar archive, that on a floppy image, or one shell script.
import { concatenate, fromCodeUnits, utf8 } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { cutGuard, NEED, WHOLE } from "./bourne.ts";

/** By name. All lie in the one directory. */
export type Parcel = ReadonlyMap<string, Uint8Array>;

export const DIRECTORY = "drvkit.upd";
const BLOCK = 512;
const RECORD = 10240;
const FLOPPY = 1_474_560;

function padded(bytes: Uint8Array, unit: number): Uint8Array {
  return concatenate([bytes, new Uint8Array((unit - bytes.length % unit) % unit)]);
}

/** The Seventh Edition's form, with no entry for the directory, which such a tar would take for a file. */
function tar(parcel: Parcel): Uint8Array {
  const members = [...parcel].flatMap(([name, content]) => {
    const header = new Uint8Array(BLOCK);
    const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, "0");
    header.set(utf8(`${DIRECTORY}/${name}`));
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

function floppy(parcel: Parcel): Uint8Array {
  const archive = tar(parcel);
  if (archive.length > FLOPPY) {
    throw new Refusal(`the update has ${archive.length} bytes, and a floppy holds ${FLOPPY}; export a .tar`);
  }
  return padded(archive, FLOPPY);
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
 * On UnixWare 2, uudecode runs as the user uucp. It gets a directory that anyone may write in, inside one that only root
 * can enter.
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

export interface Carrier {
  /** Absent if it takes a parcel of any size. */
  fits?(parcel: Parcel): boolean;
  pack(parcel: Parcel): Uint8Array;
  /** What to type on the old machine, given the file's name. */
  commands(name: string): string[];
}

const INSTALL = `sh ${DIRECTORY}/install`;

/** By the ending of the file's name. */
export const CARRIERS: Readonly<Record<string, Carrier>> = {
  ".tar": { pack: tar, commands: (name) => [`tar xf ${name}`, INSTALL] },
  ".img": {
    pack: floppy,
    fits: (parcel) => tar(parcel).length <= FLOPPY,
    commands: () => ["tar xf /dev/rfd0", INSTALL],
  },
  ".sh": { pack: shellArchive, commands: (name) => [`sh ${name}`] },
};
