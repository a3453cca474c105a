// A devcfg file in the making, from the files of other tools. Every line of those is either carried over or accounted
// for.
import type { Draft } from "../../change/draft.ts";
import {
  type Block,
  DEFAULTS,
  type Definition,
  headLines,
  isIdentifier,
  isMatch,
  parseDefinition,
  printSections,
  type Section,
  SINGLE,
} from "../../formats/devcfg.ts";
import type { SourceLine } from "../../formats/ini.ts";
import type { OpenDriver } from "../../settings/configuration.ts";
import { inOwnWords, judgeBlock } from "../../settings/judge.ts";
import { matchFaults } from "../../settings/layers.ts";
import { offlineDriver, type ProviderTable } from "../../settings/sections.ts";
import { type Diagnostic, escapeControls, isError, where } from "../../text/diagnostic.ts";

/** A section, and the lines under which a block stands in it. */
export interface Destination {
  readonly path: string;
  readonly device?: string;
  readonly matches?: readonly string[];
}

export type Pair = readonly [label: string, value: string];

export interface LeftLine extends SourceLine {
  readonly reason: string;
}

interface OpenBlock extends Omit<Block, "definitions"> {
  readonly definitions: Map<string, Definition>;
}

const ANY_MODULE = "/hw/module/any";

function headOf({ path, device, matches }: Destination): Omit<Block, "definitions"> {
  if (matches) return { devices: [], matches: matches.map((name) => ({ name })) };
  return { devices: [{ name: SINGLE.test(path) ? DEFAULTS : device ?? DEFAULTS }] };
}

function comment(text: string): string {
  return `# ${escapeControls(text)}`;
}

export class Conversion {
  readonly left: LeftLine[] = [];
  private readonly remarks = new Set<string>();
  private readonly carried = new Set<string>();
  private readonly blocks = new Map<string, Map<string, OpenBlock>>();

  private constructor(private readonly drivers: ReadonlyMap<string, OpenDriver>) {}

  static async start(draft: Draft, table: ProviderTable): Promise<Conversion> {
    const drivers = await Promise.all(
      [...table.fixedPaths, ANY_MODULE].map((path) => offlineDriver(draft, table, path)),
    );
    return new Conversion(new Map(drivers.map((driver) => [driver.path, driver])));
  }

  /** The lines of which all has been carried over. */
  get carriedCount(): number {
    return this.carried.difference(new Set(this.left.map(({ place }) => where(place)))).size;
  }

  leave(line: SourceLine, reason: string): void {
    const earlier = this.left.findIndex(({ place }) => where(place) === where(line.place));
    const reasons = new Set([...this.left[earlier]?.reason.split("; ") ?? [], reason]);
    this.left[earlier < 0 ? this.left.length : earlier] = {
      text: line.text,
      place: line.place,
      reason: [...reasons].join("; "),
    };
  }

  /** For what is carried over, but does not work quite as before. */
  remark(text: string): void {
    this.remarks.add(text);
  }

  /** A later value for a label replaces an earlier one. What `devcfg -c --offline` would refuse is left. */
  carry(line: SourceLine, destination: Destination, ...pairs: readonly Pair[]): void {
    const { path, device, matches } = destination;
    const driver = this.drivers.get(/^\/hw\/module\/\w+$/.test(path) ? ANY_MODULE : path);
    if (!driver || !isIdentifier(device ?? DEFAULTS) || !(matches ?? []).every(isMatch)) {
      return this.leave(line, "its device or module has no name that a devcfg file can hold");
    }
    const head = headOf(destination);
    for (const [label, value] of pairs) {
      const given = parseDefinition(`${label}=${value}`) ?? parseDefinition(`${label}="${value}"`);
      const [definition] = inOwnWords(driver, given ? [{ ...given, place: line.place }] : []);
      const faults: Diagnostic[] = head.matches?.flatMap((match) => matchFaults(driver, match)) ?? [];
      if (definition) judgeBlock(driver, { ...head, definitions: [definition] }, faults);
      const fault = faults.find(isError)?.message;
      if (!definition || fault) this.leave(line, fault ?? "a devcfg file cannot hold it");
      else this.blockAt(path, head).definitions.set(definition.label.replace(/^-/, ""), definition);
    }
    this.carried.add(where(line.place));
  }

  private blockAt(path: string, head: Omit<Block, "definitions">): OpenBlock {
    const own = this.blocks.get(path) ?? new Map<string, OpenBlock>();
    const key = headLines(head).join("\n");
    const block = own.get(key) ?? { ...head, definitions: new Map() };
    this.blocks.set(path, own.set(key, block));
    return block;
  }

  /** What has been carried over to a label so far. */
  valueAt(destination: Destination, label: string): string | undefined {
    return this.blocks.get(destination.path)?.get(headLines(headOf(destination)).join("\n"))?.definitions.get(label)
      ?.value;
  }

  sections(): Section[] {
    return [...this.blocks].map(([path, own]) => ({
      path,
      blocks: [...own.values()].map((block) => ({ ...block, definitions: [...block.definitions.values()] })),
    }));
  }

  lines(): string[] {
    const left = this.left.flatMap((
      { text, place, reason },
    ) => [`${where(place)}: ${text}`, `    not carried over: ${reason}`]);
    const parts = [[...this.remarks].map(comment), printSections(this.sections()), left.map(comment)];
    return parts.filter((part) => part.length > 0).flatMap((part, index) => index > 0 ? ["", ...part] : part);
  }
}
