// `devcfg` and its modes.
import { kindOfStep } from "../../lib/change/apply_steps.ts";
import { type Draft, newDraft, note } from "../../lib/change/draft.ts";
import { type Block, labelAsWritten, printDevcfg, printSections, type Section } from "../../lib/formats/devcfg.ts";
import { ALL_NET } from "../../lib/host/interfaces/driver.ts";
import { HOST_PROVIDERS } from "../../lib/host/providers.ts";
import { SRIOV } from "../../lib/linux/ethtool/sriov.ts";
import { noteOwnFile } from "../../lib/settings/configuration.ts";
import type { Difference } from "../../lib/settings/driver.ts";
import { readOptionsFile, replaceInPlace } from "../../lib/settings/options_file.ts";
import type { Scope } from "../../lib/settings/provider.ts";
import {
  canonicalPath,
  judgeOffline,
  liveBlocks,
  loadProviders,
  openDriver,
  type PlannedFile,
  planSections,
  type ProviderTable,
  savedSection,
  savedSections,
} from "../../lib/settings/sections.ts";
import { rememberSources } from "../../lib/settings/sources.ts";
import { diagnose, isError, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { choices } from "../../lib/text/suggest.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import { type Arguments, given, valueOf } from "../cli/spec.ts";
import { openRoot } from "../cli/targets.ts";
import { type Call, fullName, readFiles } from "./files.ts";
import { list } from "./list.ts";
import { ignoredOptions, type Mode, modeOf, requireFittingOptions } from "./modes.ts";
import { add, TG, unset } from "./one_device.ts";

function requireHardware({ target }: Draft): void {
  if (!target.host) throw new Refusal("a system tree has no running driver whose settings could be read");
}

/** With -d there is one driver. */
function driversData({ args }: Call, paths: readonly string[]): object {
  return given(args, "-d") ? { driver: paths[0] } : { drivers: paths };
}

function blocksData(blocks: readonly Block[]): object[] {
  return blocks.map(({ devices, matches, definitions }) => ({
    devices: devices.map(({ name }) => name),
    matches: matches?.map(({ name }) => name),
    settings: Object.fromEntries(definitions.map((definition) => [labelAsWritten(definition), definition.value])),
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

/** A change is planned for the devices that are there. Those that it brings, as a module may, are still unset. */
async function warnOfNewDevices(call: Call, planned: PlannedFile, advice: string): Promise<void> {
  const nameOf = ({ device, label }: Difference): string => `${device} ${label}`;
  const known = new Set(planned.differences.map(nameOf));
  // The change stands, so a file that cannot be compared now is no error.
  const now = await compare(call, newDraft(call.target), planned.sections, { goesOn: true }).catch(() => undefined);
  const readable = now?.differences.filter(({ found }) => found !== undefined) ?? [];
  const unset = readable.map(nameOf).filter((name) => !known.has(name));
  if (unset.length === 0) return;
  const message = `the change has brought new devices, so some values are not set yet: ${choices(unset, 4)}; ${advice}`;
  tell(call.context, [diagnose("warning", message)]);
}

async function set(call: Call): Promise<Report> {
  const { context, args, target } = call;
  const { texts: [text, another], sections } = readFiles(call);
  const isTemporary = given(args, "--temporary");
  if (given(args, "--in-place") && (another || sections.some(({ blocks }) => blocks.some(({ matches }) => matches)))) {
    throw new Refusal("--in-place takes one file, without INCLUDE: or MATCH:, which IRIX does not read");
  }
  let planned: PlannedFile | undefined;
  let bringsDevices = false;
  const report = await change(context, target, async (draft) => {
    planned = await planSections(draft, call.providers, sections, { isTemporary });
    bringsDevices = draft.steps.some((step) => step.kind === SRIOV.kind || kindOfStep(target, step).reshapes);
    if (given(args, "--in-place") && text) replaceInPlace(draft, planned.paths, text);
    else if (!isTemporary) planned.save();
    return { data: { ...driversData(call, planned.paths), applied: !!target.host && !context.dryRun } };
  });
  if (!planned || !target.host || context.dryRun) return report;
  if (!isTemporary) rememberSources(target.volumes.state, planned.sections, fullName);
  if (bringsDevices) {
    await warnOfNewDevices(call, planned, isTemporary ? "set the file again" : "drvkit apply sets them");
  }
  return report;
}

function checkOffline(call: Call): Promise<Report> {
  const { sections } = readFiles(call);
  return read(call.context, call.target, async (draft) => {
    const paths = await judgeOffline(draft, HOST_PROVIDERS, sections);
    return { data: { ...driversData(call, paths), valid: true, unchecked: [] } };
  });
}

function check(call: Call): Promise<Report> {
  if (given(call.args, "--offline")) return checkOffline(call);
  const sections = readFiles(call).sections;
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

async function captured(draft: Draft, providers: ProviderTable, named: string | undefined): Promise<Section[]> {
  const only = named && await canonicalPath(draft, providers, named);
  const sections: Section[] = [];
  for (const provider of await loadProviders(providers)) sections.push(...await provider.capture(draft));
  return sections.filter(({ path }) => path === (only ?? path));
}

function get({ context, args, target, providers }: Call): Promise<Report> {
  const named = valueOf(args, "-d");
  const isLive = given(args, "--live");
  const isBrief = given(args, "--brief");
  return read(context, target, async (draft) => {
    if (given(args, "--in-place")) return getInPlace(draft, (await openDriver(draft, providers, named ?? TG)).path);
    if (named !== undefined && !isBrief) return await getOne(draft, providers, named, isLive);
    if (isLive) requireHardware(draft);
    const sections = isBrief
      ? await captured(draft, providers, named)
      : isLive
      ? [{ path: ALL_NET, blocks: liveBlocks(draft, await openDriver(draft, providers, ALL_NET)) }]
      : await savedSections(draft, providers);
    if (sections.length === 0) {
      note(draft, isBrief ? "nothing is known to differ from its default" : "no configuration is saved");
    }
    return {
      data: { sections: sections.map(({ path, blocks }) => ({ driver: path, blocks: blocksData(blocks) })) },
      lines: printSections(sections),
    };
  });
}

function diff(call: Call): Promise<Report> {
  const named = valueOf(call.args, "-d");
  const file = given(call.args, "-f") ? readFiles(call).sections : undefined;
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
  "--unset": unset,
  "--why": async (call) => (await import("./why.ts")).why(call),
  "--from": async (call) => (await import("./from.ts")).from(call),
  "--list": ({ context, args, target, providers }) =>
    read(context, target, (draft) => list(draft, providers, valueOf(args, "-d"))),
  "--confirm": async ({ context, target }) => (await import("../cli/confirm.ts")).confirmWaiting(context, target),
};

export async function devcfg(context: Context, args: Arguments): Promise<Report> {
  const mode = modeOf(args);
  requireFittingOptions(args);
  if (args.operands.length > 0 && !["-a", "--unset", "--from"].some((flag) => given(args, flag))) {
    throw new UsageError(`unexpected argument ${quoted(args.operands[0] ?? "")}; a file is named with -f`);
  }
  tell(context, ignoredOptions(args));
  const system = await openRoot(context);
  if (given(args, "--temporary") && !system.target.host) {
    throw new Refusal("a root at rest has no running driver to set a value in");
  }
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
