// The output of `lspci`, with or without the rows of -x. Any other text around or between the functions is passed over.
import type { Diagnostic } from "../text/diagnostic.ts";
import { type Faults, faultsOf } from "../text/faults.ts";
import { hex } from "../text/numbers.ts";
import type { TextFile } from "../text/text_file.ts";
import { headingIdentity, type Identity, taggedIdentity } from "./lspci_identity.ts";
import { formatPciAddress, parsePciAddress } from "./pci_address.ts";

export interface DumpedFunction {
  readonly address: string;
  readonly line: number;
  readonly identity: Identity;
  /** The lines below its heading, each with single blanks. */
  readonly details: readonly string[];
  /** The configuration space from offset 0, as hexadecimal digits; empty if there are no rows. */
  readonly config: string;
}

/** With -PP, the bridges above a function come before its own address. With -vm and -vmm, a tag does. */
const HEADING = /^\s*((?:Slot|Device):\s+)?(?:[\da-f:.]+\/)*((?:[\da-f]+:)?[\da-f]{2}:[\da-f]{2}\.[\da-f])(?=\s|$)/i;
const ROW = /^\s*([\da-f]{1,2}0):\s+(\S.*)$/i;
const BYTES = /^[\da-f]{2}(?:\s+[\da-f]{2}){0,15}\s*$/i;
const HEADER_BYTES = 64;

interface Mention {
  readonly address: string;
  readonly line: number;
  /** What follows the address; undefined if tags follow. */
  readonly rest?: string;
  readonly details: string[];
  config: string;
  broken?: boolean;
}

export function looksLikeDump(text: TextFile): boolean {
  return text.lines.some((line) => HEADING.test(line.text) || ROW.test(line.text));
}

function readMentions(text: TextFile, faults: Faults): Mention[] {
  const mentions: Mention[] = [];
  const tidy = (source: string): string => source.trim().replace(/\s+/g, " ");
  let current: Mention | undefined;
  for (const [index, { text: source }] of text.lines.entries()) {
    const line = index + 1;
    const [, offset, bytes = ""] = ROW.exec(source) ?? [];
    const [head = "", tag, spelt] = offset === undefined ? HEADING.exec(source) ?? [] : [];
    if (spelt !== undefined) {
      const parsed = parsePciAddress(spelt);
      const rest = tag ? undefined : tidy(source.slice(head.length));
      current = { address: parsed ? formatPciAddress(parsed) : spelt, line, rest, details: [], config: "" };
      if (parsed) mentions.push(current);
      else faults.error(`${spelt} is not a PCI address: the device goes up to 1f and the function to 7`, line);
    } else if (offset === undefined) current?.details.push(tidy(source));
    if (offset === undefined || current?.broken) continue;
    const expected = (current?.config.length ?? 0) / 2;
    const fault = !current
      ? "this row has no line with the function's address above it"
      : !BYTES.test(bytes)
      ? "a row holds up to 16 bytes, each as two hexadecimal digits"
      : parseInt(offset, 16) !== expected
      ? `the row at ${offset} follows bytes that end at ${hex(expected, 2)}; a row is missing, short or repeated`
      : undefined;
    current ??= { address: "", config: "", details: [], line };
    if (fault) faults.error(fault, line, source.indexOf(bytes, source.indexOf(":")) + 1);
    current.broken = fault !== undefined;
    current.config += bytes.replace(/\s+/g, "").toLowerCase();
  }
  return mentions;
}

function identityOf({ rest, details }: Mention): Identity {
  const tags = new Map(details.toReversed().map((line) => [line.split(":")[0] ?? "", line.replace(/^[^:]*: ?/, "")]));
  if (rest === undefined) return taggedIdentity(tags);
  // Mail programs break a long heading, and its ID is at the end.
  const next = details.slice(0, 2).findIndex((line) => /^\w[\w ]*: |^$/.test(line));
  const wrapped = [rest, ...details.slice(0, next < 0 ? 2 : next)].join(" ");
  const alone = headingIdentity(rest, tags.get("Subsystem"));
  const joined = headingIdentity(wrapped, tags.get("Subsystem"));
  return joined.id && (!alone.id || (joined.id === alone.id && details[0]?.startsWith("("))) ? joined : alone;
}

/** How much a mention tells. People paste several listings of one machine together, and the fullest counts. */
function weightOf({ config, identity, details }: DumpedFunction): number {
  return config ? Infinity : identity.id ? 2 + details.filter(Boolean).length : Number(identity.isExact ?? 0);
}

export function parseLspciDump(text: TextFile): { functions: DumpedFunction[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const found = new Map<string, DumpedFunction>();
  for (const mention of readMentions(text, faults)) {
    const { address, line, details, config, broken } = mention;
    const earlier = found.get(address);
    const later = { address, line, identity: identityOf(mention), details, config };
    const first = earlier?.identity.id;
    const second = later.identity.id;
    if (earlier && ((earlier.config && config) || (first && second && first !== second))) {
      faults.error(`${address} is already on line ${earlier.line}; a dump is of one machine`, line);
    } else if (config && !broken && config.length < HEADER_BYTES * 2) {
      const count = `${config.length / 2} of at least ${HEADER_BYTES}`;
      faults.error(`${address} has ${count} configuration bytes; make the dump with lspci -xxx`, line);
    } else if (!earlier || weightOf(later) > weightOf(earlier)) {
      found.set(address, { ...later, identity: { ...later.identity, id: second ?? first } });
    }
  }
  const functions = [...found.values()];
  const nameless = functions.filter((one) => weightOf(one) === 0);
  for (const { address, line } of nameless.length === functions.length ? nameless.slice(0, 1) : nameless) {
    faults.error(
      `${address} has no vendor and device ID, as in plain lspci; use lspci -nn, or lspci -xxx for all`,
      line,
    );
  }
  return { functions, diagnostics: faults.list };
}
