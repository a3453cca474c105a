// The PCI ID tables at hand: the embedded one, the host's, and the one that DRVKIT_PCI_IDS names.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { PCI_IDS, pciIndex, readPciIds } from "../../data/assets.ts";
import { openFile, readNamedFile, readStart, statusOf } from "../storage/host_files.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { decodeLeniently } from "../text/stray_bytes.ts";

export interface PciTable {
  /** Absent for the embedded one. */
  readonly path?: string;
  /** As in 2026-10-24; empty if its heading has none. */
  readonly date: string;
  text(): string;
  /** The lines of one vendor or class; empty if it has none. With `wanted`, it may stop after so many bytes. */
  section(key: string, wanted?: number): string;
}

const HOST_PATHS = ["/usr/share/misc", "/usr/share/hwdata"].flatMap((at) => [`${at}/pci.ids`, `${at}/pci.ids.gz`]);
const HEADING_BYTES = 1024;

function dateOf(bytes: Uint8Array): string {
  const heading = decodeLeniently(bytes.subarray(0, HEADING_BYTES));
  return /^#\s*(?:Version|Date):\s*(\d{4})[.-](\d\d)[.-](\d\d)/m.exec(heading)?.slice(1).join("-") ?? "";
}

function readEmbedded(offset: number, length: number): Uint8Array {
  using file = openFile(PCI_IDS);
  return file.readAt(offset, length);
}

function embeddedTable(): PciTable {
  const index = `\n${pciIndex()}`;
  return {
    date: dateOf(readEmbedded(0, HEADING_BYTES)),
    text: () => decodeLeniently(readPciIds()),
    section(key, wanted = Infinity) {
      const [, offset, length] = new RegExp(`\\n${key} (\\d+) (\\d+)`).exec(index) ?? [];
      return offset ? decodeLeniently(readEmbedded(Number(offset), Math.min(Number(length), wanted))) : "";
    },
  };
}

/** With `isStart`, the bytes may be only the start of the file. */
function unpacked(path: string, bytes: Uint8Array, isStart = false): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  const { gunzipSync, constants } = process.getBuiltinModule("node:zlib");
  const finishFlush = isStart ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
  return attempt("unpack it", path, () => gunzipSync(bytes, { finishFlush, maxOutputLength: LIMITS.fileBytes }));
}

/** Someone may have edited this one, so neither its order nor its line ends are relied on. */
function tableAt(path: string, bytes: Uint8Array): PciTable {
  const text = decodeLeniently(bytes).replace(/^\ufeff/, "").replaceAll("\r", "");
  if (!/^[\da-f]{4} +\S/im.test(text)) {
    throw new Refusal("is not a PCI ID table: no line names a vendor", { file: path });
  }
  return {
    path,
    date: dateOf(bytes),
    text: () => text,
    section: (key) => text.match(new RegExp(`^${key} .*(?:\\n(?:[\\t#].*|$))*`, "gim"))?.join("\n") ?? "",
  };
}

function readTable(path: string): PciTable {
  return tableAt(path, unpacked(path, readNamedFile(path)));
}

/** The host's tables with their dates, newest first. One that is damaged is passed over. */
function hostTables(): { path: string; date: string }[] {
  return HOST_PATHS.flatMap((path) =>
    unlessRefused(() =>
      statusOf(path) &&
      { path, date: dateOf(unpacked(path, readStart(path, HEADING_BYTES), true)) }
    ) ?? []
  ).sort((a, b) => b.date.localeCompare(a.date));
}

let tables: readonly PciTable[] | undefined;

/** The table that counts, and then the embedded one, which fills its gaps. */
export function pciTables(): readonly PciTable[] {
  if (tables) return tables;
  const embedded = embeddedTable();
  const named = Deno.env.get("DRVKIT_PCI_IDS");
  const preferred = named ? readTable(named) : hostTables().values().filter(({ date }) => date > embedded.date)
    .map(({ path }) => unlessRefused(() => readTable(path))).find(Boolean);
  return tables = preferred ? [preferred, embedded] : [embedded];
}

/** The older ones of the host too, since a listing may have taken its names from one of them. */
export function allPciTables(): PciTable[] {
  const others = hostTables().filter(({ path }) => path !== pciTables()[0]?.path);
  return [...pciTables(), ...others.flatMap(({ path }) => unlessRefused(() => readTable(path)) ?? [])];
}
