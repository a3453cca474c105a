// A file that a linker is given: an i386 object in COFF or ELF, or an ar archive of such objects.
import { cString, fromCodeUnits, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import { coffLinkage, isCoff } from "./coff.ts";
import { contentOf, elfInMemory, hasContent, SECTION_TYPE } from "./elf_file.ts";
import { describeForeign } from "./foreign.ts";
import type { Linkage } from "./linkage.ts";

const I386 = 3;
const RELOCATABLE = 1;
const MACHINES: Readonly<Record<number, string>> = { 2: "SPARC", 8: "MIPS", 20: "PowerPC", 40: "ARM", 62: "x86-64" };
const SYMBOL_BYTES = 16;
const BINDING = { local: 0, weak: 2 };
const COMMON_SECTION = 0xfff2;
const LONGEST_NAME = 4096;

function elfLinkage(file: string, bytes: Uint8Array): Linkage {
  const elf = elfInMemory(bytes, file);
  const { header: { machine, type }, sections } = elf;
  if (machine !== I386 || elf.wide || !elf.little) {
    throw new Refusal(`is an object for ${MACHINES[machine] ?? "another machine"}, and not for the i386`, { file });
  }
  if (type !== RELOCATABLE) throw new Refusal("is a linked program or library, and not an object", { file });
  for (const { offset, size } of sections.filter(hasContent)) elf.read(offset, size, "a section");
  const table = sections.find(({ type }) => type === SECTION_TYPE.symbols);
  if (!table) throw new Refusal("has been stripped of its symbols", { file });
  const view = viewOf(contentOf(elf, table, "the symbol table"));
  const names = contentOf(elf, sections[table.link], "the symbol name table");
  const defined: string[] = [];
  const shared: string[] = [];
  const needed: string[] = [];
  for (let at = SYMBOL_BYTES; at + SYMBOL_BYTES <= view.byteLength; at += SYMBOL_BYTES) {
    const binding = view.getUint8(at + 12) >> 4;
    const section = view.getUint16(at + 14, true);
    // A weak reference may stay unresolved.
    if (binding === BINDING.local || (binding === BINDING.weak && section === 0)) continue;
    const start = view.getUint32(at, true);
    const name = cString(names.subarray(start, start + LONGEST_NAME));
    if (section === 0) needed.push(name);
    else (binding === BINDING.weak || section === COMMON_SECTION ? shared : defined).push(name);
  }
  return { format: "ELF", defined, shared, needed };
}

function linkageOf(file: string, bytes: Uint8Array): Linkage {
  if (isCoff(bytes)) return coffLinkage(file, bytes);
  if (fromCodeUnits(bytes.subarray(0, 4)) === "\x7fELF") return elfLinkage(file, bytes);
  throw new Refusal(`is ${describeForeign(bytes.subarray(0, 512))}, and not an object for the i386`, { file });
}

export interface LinkObject extends Linkage {
  /** A member of an archive has its own name after that of the archive, in parentheses. */
  readonly file: string;
  /** It is linked only if it defines a symbol that is needed. */
  readonly isMember: boolean;
}

const ARCHIVE_MAGIC = "!<arch>\n";
const MEMBER_HEADER = 60;

function* membersOf(file: string, bytes: Uint8Array): Generator<LinkObject> {
  let longNames = "";
  for (let at = ARCHIVE_MAGIC.length; at < bytes.length;) {
    const header = fromCodeUnits(bytes.subarray(at, at + MEMBER_HEADER));
    const size = /^.{48}(\d+) *`\n$/s.exec(header)?.[1];
    const end = at + MEMBER_HEADER + Number(size);
    if (size === undefined || end > bytes.length) {
      throw new Refusal(`is a truncated or damaged ar archive: the member at byte ${at} is not whole`, { file });
    }
    const content = bytes.subarray(at + MEMBER_HEADER, end);
    const given = header.slice(0, 16).trimEnd();
    at = end + end % 2;
    if (given === "//") longNames = fromCodeUnits(content);
    if (given === "/" || given === "//") continue;
    const name = /^\/\d/.test(given) ? longNames.slice(Number(given.slice(1))).split("\n", 1).join() : given;
    const member = `${file}(${name.replace(/\/$/, "")})`;
    yield { ...linkageOf(member, content), file: member, isMember: true };
  }
}

/** It refuses a file that no linker for the i386 would take, and says why. */
export function readLinkInput(file: string, bytes: Uint8Array): LinkObject[] {
  if (fromCodeUnits(bytes.subarray(0, ARCHIVE_MAGIC.length)) === ARCHIVE_MAGIC) return [...membersOf(file, bytes)];
  return [{ ...linkageOf(file, bytes), file, isMember: false }];
}
