// The forms in which a few files travel to an old machine: a tar archive, that on a floppy image, or one shell script.
import { concatenate, utf8 } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";

/** By name. All lie in the one directory. */
export type Parcel = ReadonlyMap<string, Uint8Array>;

export const DIRECTORY = "drvkit.upd";
const [BLOCK, RECORD, FLOPPY] = [512, 10240, 1_474_560];

function padded(bytes: Uint8Array, unit: number): Uint8Array {
  return concatenate([bytes, new Uint8Array((unit - bytes.length % unit) % unit)]);
}

/** The Seventh Edition's form, with no entry for the directory, which such a tar would take for a file. */
function tar(parcel: Parcel): Uint8Array {
  const members = [...parcel].flatMap(([name, content]) => {
    const header = new Uint8Array(BLOCK);
    const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, "0");
    header.set(utf8(`${DIRECTORY}/${name}`));
    header.set(
      utf8(
        `000600 \0${"000000 \0".repeat(2)}${octal(content.length, 11)} ${octal(Math.floor(Date.now() / 1000), 11)} ${
          " ".repeat(8)
        }`,
      ),
      100,
    );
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

/** Short lines of ASCII travel as they are, and all else through uudecode. No line of either can end its here-document. */
function shellArchive(parcel: Parcel): Uint8Array {
  const unpack = ([name, content]: [string, Uint8Array]): string[] => {
    const lines = new TextDecoder("latin1").decode(content).split("\n");
    return lines.pop() === "" && lines.every((line) => /^[\t -~]{0,240}$/.test(line))
      ? [
        `sed 's/^X//' >${DIRECTORY}/${name} <<'end-of-file' || exit 1`,
        ...lines.map((line) => `X${line}`),
        "end-of-file",
      ]
      : [
        "uudecode <<'end-of-file' || exit 1",
        `begin 600 ${DIRECTORY}/${name}`,
        ...uuencoded(content),
        "`",
        "end",
        "end-of-file",
      ];
  };
  return utf8([
    ":",
    `# An update made by drvkit. This unpacks it into ${DIRECTORY}, and runs its install script with the same arguments.`,
    `test -d ${DIRECTORY} || mkdir ${DIRECTORY} || exit 1`,
    ...[...parcel].flatMap(unpack),
    `sh ${DIRECTORY}/install \${1+"$@"}`,
    "",
  ].join("\n"));
}

export interface Carrier {
  pack(parcel: Parcel): Uint8Array;
  /** What to type on the old machine, given the file's name. */
  commands(name: string): string[];
}

const INSTALL = `sh ${DIRECTORY}/install`;

/** By the ending of the file's name. */
export const CARRIERS: Readonly<Record<string, Carrier>> = {
  ".tar": { pack: tar, commands: (name) => [`tar xf ${name}`, INSTALL] },
  ".img": { pack: floppy, commands: () => ["tar xf /dev/rfd0", INSTALL] },
  ".sh": { pack: shellArchive, commands: (name) => [`sh ${name}`] },
};
