// `devcfg` and its modes.
import { type Draft, newDraft, note } from "../../lib/change/draft.ts";
import type { Target } from "../../lib/change/target.ts";
import {
  type Block,
  type Definition,
  hasSections,
  parseDefinition,
  parseDevcfg,
  printDevcfg,
  printSections,
  type Section,
} from "../../lib/formats/devcfg.ts";
import { ALL_NET } from "../../lib/host/interfaces/driver.ts";
import { noteOwnFile } from "../../lib/settings/configuration.ts";
import { addInPlace, readOptionsFile, replaceInPlace } from "../../lib/settings/options_file.ts";
import type { Scope } from "../../lib/settings/provider.ts";
import {
  canonicalPath,
  liveBlocks,
  openDriver,
  type PlannedFile,
  planSections,
  providerOf,
  type ProviderTable,
  savedSection,
  savedSections,
} from "../../lib/settings/sections.ts";
import { diagnose, isError, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, refuseErrors, UsageError } from "../../lib/text/errors.ts";
import { unwrapPaste } from "../../lib/text/paste.ts";
import { choices } from "../../lib/text/suggest.ts";
import { decodeText, type TextFile } from "../../lib/text/text_file.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import { readInput } from "../cli/input.ts";
import { type Arguments, given, valueOf, valuesOf } from "../cli/spec.ts";
import { openRoot } from "../cli/targets.ts";
import { list } from "./list.ts";
import { ignoredOptions, type Mode, modeOf } from "./modes.ts";

interface Call {
  readonly context: Context;
  readonly args: Arguments;
  readonly target: Target;
  readonly providers: ProviderTable;
}

const TG = "/hw/net/if_tg";
const NEEDS_DRIVER = "-d is needed to name the driver, as in -d /hw/net/if_tg; --list shows them";

function readSections(call: Call): Section[] {
  return readFile(call).sections;
}

function readFile({ context, args, target }: Call): { text: TextFile; sections: Section[] } {
  const file = valueOf(args, "-f");
  const named = valueOf(args, "-d");
  if (file === undefined) {
    throw new UsageError(named === undefined ? NEEDS_DRIVER : "-f is needed to name the configuration file");
  }
  const { name, bytes } = readInput(context, target, file);
  const text = unwrapPaste(decodeText(name, bytes)).whole;
  if (named === undefined && !hasSections(text)) {
    throw new UsageError([
      diagnose("error", NEEDS_DRIVER),
      diagnose("note", "or start the file with a line such as DRIVER: /hw/net"),
    ]);
  }
  const { sections, diagnostics } = parseDevcfg(text, named);
  for (const { devices, definitions } of given(args, "-v") ? sections.flatMap(({ blocks }) => blocks) : []) {
    const notes = [
      ...devices.map(({ name, place }) => ({ place, text: `device ${name}` })),
      ...definitions.map(({ label, value, place }) => ({ place, text: `${label} is ${value}` })),
    ];
    tell(context, notes.map(({ place, text }) => diagnose("note", text, { ...place, source: undefined })));
  }
  refuseErrors(diagnostics);
  tell(context, diagnostics);
  const other = sections.find(({ path }) => path !== (named ?? path));
  if (other) throw new Refusal(`this is not for ${named}; without -d the whole file is taken`, other.place);
  return { text, sections };
}

function requireHardware({ target }: Draft): void {
  if (!target.host) throw new Refusal("a system tree has no running driver whose settings could be read");
}

/** With -d there is one driver. */
function driversData({ args }: Call, paths: readonly string[]): object {
  return given(args, "-d") ? { driver: paths[0] } : { drivers: paths };
}

function blocksData(blocks: readonly Block[]): object[] {
  return blocks.map(({ devices, definitions }) => ({
    devices: devices.map(({ name }) => name),
    settings: Object.fromEntries(
      definitions.map(({ label, spelling = label, value }) => [label.includes(".") ? spelling : label, value]),
    ),
  }));
}

/** Plans on a draft of its own, since what it would do is of no interest here. */
async function compare(
  { providers }: Call,
  draft: Draft,
  sections: readonly Section[],
  scope: Scope = {},
): Promise<PlannedFile> {
  const scratch = newDraft(draft.target);
  const planned = await planSections(scratch, providers, sections, { ...scope, isComparison: true });
  draft.diagnostics.push(...scratch.diagnostics);
  return planned;
}

function definitionOf(word: string): Definition {
  const definition = parseDefinition(word);
  if (!definition) {
    throw new UsageError(`${quoted(word)} is not LABEL=VALUE, with a value on one line and without a comment`);
  }
  return definition;
}

function set(call: Call): Promise<Report> {
  const { context, target } = call;
  const { text, sections } = readFile(call);
  return change(context, target, async (draft) => {
    const planned = await planSections(draft, call.providers, sections);
    if (given(call.args, "--in-place")) replaceInPlace(draft, planned.paths, text);
    else planned.save();
    return { data: { ...driversData(call, planned.paths), applied: !!target.host && !context.dryRun } };
  });
}

function add({ context, args, target, providers }: Call): Promise<Report> {
  const [device = "", ...words] = [...valuesOf(args, "-a") ?? [], ...args.operands];
  // Blanks may surround the = here too, which the shell has then split into words.
  const definitions = words.join("\0").replace(/\0?=\0|\0=/g, "=").split("\0").map(definitionOf);
  // The manual's own example of -a names a tg interface and no driver.
  const named = valueOf(args, "-d") ?? (/^tg\d+$/.test(device) ? TG : undefined);
  if (named === undefined) throw new UsageError(NEEDS_DRIVER);
  return change(context, target, async (draft) => {
    const driver = await openDriver(draft, providers, named);
    if (given(args, "--in-place")) addInPlace(draft, driver, device, definitions);
    else (await providerOf(providers, driver.path))?.add(draft, driver, device, definitions);
    return { data: { driver: driver.path, applied: !!target.host && !context.dryRun } };
  });
}

function check(call: Call): Promise<Report> {
  const sections = readSections(call);
  return read(call.context, call.target, async (draft) => {
    const planned = await compare(call, draft, sections);
    const unchecked = planned.differences.filter((difference) => difference.unchecked);
    for (const [setting, group] of Map.groupBy(unchecked, ({ label, wanted }) => `${label}=${wanted}`)) {
      const devices = choices(group.map(({ device }) => device), 4);
      note(draft, `${setting} could not be checked on ${devices}: only a write can tell whether the driver takes it`);
    }
    return {
      data: {
        ...driversData(call, planned.paths),
        valid: true,
        unchecked: unchecked.map(({ device, label }) => ({ device, label })),
      },
    };
  });
}

async function getOne(draft: Draft, providers: ProviderTable, named: string, isLive: boolean): Promise<Report> {
  const path = await canonicalPath(draft, providers, named);
  const saved = (await savedSection(draft, providers, path))?.blocks;
  // A saved configuration can be read although its driver has gone.
  const driver = saved && !isLive ? undefined : await openDriver(draft, providers, path);
  const blocks = driver && isLive ? liveBlocks(draft, driver) : saved ?? [];
  if (blocks.length === 0) {
    note(draft, isLive ? `${path} has no device with settings to show` : `no configuration is saved for ${path}`);
    noteOwnFile(draft, path);
  }
  return { data: { driver: path, blocks: blocksData(blocks) }, lines: printDevcfg(blocks) };
}

function getInPlace(draft: Draft, path: string): Report {
  const { text, blocks } = readOptionsFile(draft, path);
  if (text.lines.length === 0) draft.diagnostics.push(diagnose("note", "is missing or empty", { file: text.name }));
  return { data: { driver: path, blocks: blocksData(blocks) }, lines: text.lines.map((line) => line.text) };
}

function get({ context, args, target, providers }: Call): Promise<Report> {
  const named = valueOf(args, "-d");
  const isLive = given(args, "--live");
  return read(context, target, async (draft) => {
    if (given(args, "--in-place")) return getInPlace(draft, (await openDriver(draft, providers, named ?? TG)).path);
    if (named !== undefined) return await getOne(draft, providers, named, isLive);
    if (isLive) requireHardware(draft);
    const sections = isLive
      ? [{ path: ALL_NET, blocks: liveBlocks(draft, await openDriver(draft, providers, ALL_NET)) }]
      : await savedSections(draft, providers);
    if (sections.length === 0) note(draft, "no configuration is saved");
    return {
      data: { sections: sections.map(({ path, blocks }) => ({ driver: path, blocks: blocksData(blocks) })) },
      lines: printSections(sections),
    };
  });
}

function diff(call: Call): Promise<Report> {
  const named = valueOf(call.args, "-d");
  const file = given(call.args, "-f") ? readSections(call) : undefined;
  return read(call.context, call.target, async (draft) => {
    const { providers } = call;
    const path = named && (await openDriver(draft, providers, named)).path;
    requireHardware(draft);
    const saved = file ? [] : await savedSections(draft, providers);
    const wanted = file ?? saved.filter((section) => section.path === (path ?? section.path));
    if (!file && wanted.length === 0) {
      throw new Refusal(`no configuration is saved${path ? ` for ${path}` : ""}; name a file to compare with -f`);
    }
    const planned = await compare(call, draft, wanted, { isSaved: !file, goesOn: true });
    const error = draft.diagnostics.find(isError)?.message;
    const all = planned.differences.map(({ unchecked: _, ...difference }) => difference);
    for (const { device, label, wanted } of all.filter(({ found }) => found === undefined)) {
      note(draft, `${device}: ${label}=${wanted} is not yet verified: it cannot be read now`);
    }
    const differences = all.filter(({ found }) => found !== undefined);
    return {
      data: { ...driversData(call, planned.paths), differences, error },
      lines: differences.map(({ device, label, wanted, found }) =>
        `${device}: ${label}: wanted ${wanted}, found ${found}`
      ),
      status: differences.length > 0 || error ? 1 : 0,
    };
  });
}

const MODES: Readonly<Record<Mode, (call: Call) => Report | Promise<Report>>> = {
  "-s": set,
  "-a": add,
  "-c": check,
  "-g": get,
  "--diff": diff,
  "--list": ({ context, args, target, providers }) =>
    read(context, target, (draft) => list(draft, providers, valueOf(args, "-d"))),
  "--confirm": async ({ context, target }) => (await import("../cli/confirm.ts")).confirmWaiting(context, target),
};

export async function devcfg(context: Context, args: Arguments): Promise<Report> {
  const mode = modeOf(args);
  if (given(args, "--live") && mode !== "-g") throw new UsageError("--live goes with -g");
  if (given(args, "--confirm-within") && mode !== "-s" && mode !== "-a") {
    throw new UsageError("--confirm-within goes with -s or -a");
  }
  if (args.operands.length > 0 && !given(args, "-a")) {
    throw new UsageError(`unexpected argument ${quoted(args.operands[0] ?? "")}; a file is named with -f`);
  }
  tell(context, ignoredOptions(args));
  const system = await openRoot(context);
  if (given(args, "--in-place")) {
    if (!["-a", "-s", "-g"].includes(mode) || given(args, "--live")) {
      throw new UsageError("--in-place goes with -a, -s or -g");
    }
    if (system.kind === "linux" || system.target.host) {
      throw new Refusal("--in-place is for the options file of an IRIX root");
    }
  }
  return await MODES[mode]({ context, args, target: system.target, providers: await system.providers() });
}
