// The output of `lspci -x`, `-xxx` or `-xxxx`. Any other text around or between the rows is passed over.
import type { Diagnostic } from "../text/diagnostic.ts";
import { faultsOf } from "../text/faults.ts";
import { hex } from "../text/numbers.ts";
import type { TextFile } from "../text/text_file.ts";
import { formatPciAddress, parsePciAddress } from "./pci_address.ts";

export interface DumpedFunction {
  readonly address: string;
  /** The configuration space from offset 0, as hexadecimal digits. */
  readonly config: string;
}

/** With -PP, the bridges above a function come before its own address. */
const HEADING = /^\s*(?:[\da-f:.]+\/)*((?:[\da-f]+:)?[\da-f]{2}:[\da-f]{2}\.[\da-f])(?=\s|$)/i;
const ROW = /^\s*([\da-f]{1,2}0):\s+(\S.*)$/i;
const BYTES = /^[\da-f]{2}(?:\s+[\da-f]{2}){0,15}\s*$/i;
const HEADER_BYTES = 64;

export function looksLikeDump(text: TextFile): boolean {
  return text.lines.some((line) => HEADING.test(line.text) || ROW.test(line.text));
}

export function parseLspciDump(text: TextFile): { functions: DumpedFunction[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const found = new Map<string, { address: string; config: string; line: number; broken?: boolean }>();
  let current: ReturnType<typeof found.get>;
  for (const [index, { text: source }] of text.lines.entries()) {
    const line = index + 1;
    const [, offset, bytes = ""] = ROW.exec(source) ?? [];
    const spelt = offset === undefined ? HEADING.exec(source)?.[1] : undefined;
    if (spelt !== undefined) {
      const parsed = parsePciAddress(spelt);
      current = { address: parsed ? formatPciAddress(parsed) : spelt, config: "", line };
      const earlier = found.get(current.address);
      if (!parsed) faults.error(`${spelt} is not a PCI address: the device goes up to 1f and the function to 7`, line);
      // A plain listing pasted above the dump names each function once without its rows.
      else if (earlier?.config) {
        faults.error(`${current.address} is already on line ${earlier.line}; a dump is of one machine`, line);
      } else found.set(current.address, current);
    }
    if (offset === undefined || current?.broken) continue;
    const expected = (current?.config.length ?? 0) / 2;
    const fault = !current
      ? "this row has no line with the function's address above it"
      : !BYTES.test(bytes)
      ? "a row holds up to 16 bytes, each as two hexadecimal digits"
      : parseInt(offset, 16) !== expected
      ? `the row at ${offset} follows bytes that end at ${hex(expected, 2)}; a row is missing, short or repeated`
      : undefined;
    current ??= { address: "", config: "", line };
    if (fault) faults.error(fault, line, source.indexOf(bytes, source.indexOf(":")) + 1);
    current.broken = fault !== undefined;
    current.config += bytes.replace(/\s+/g, "").toLowerCase();
  }
  for (const { address, config, line, broken } of found.values()) {
    if (broken || config.length >= HEADER_BYTES * 2) continue;
    faults.error(
      `${address} has ${
        config.length / 2
      } of at least ${HEADER_BYTES} configuration bytes; make the dump with lspci -xxx`,
      line,
    );
  }
  return {
    functions: [...found.values()].map(({ address, config }) => ({ address, config })),
    diagnostics: faults.list,
  };
}
