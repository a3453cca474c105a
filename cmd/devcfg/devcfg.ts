// `devcfg` and its modes.
import { type Draft, newDraft, note } from "../../lib/change/draft.ts";
import type { Target } from "../../lib/change/target.ts";
import { type Block, type Definition, parseDefinition, parseDevcfg, printDevcfg } from "../../lib/formats/devcfg.ts";
import {
  noteOwnFile,
  type OpenDriver,
  planAdd,
  planBlocks,
  planSet,
  savedBlocks,
} from "../../lib/params/configuration.ts";
import type { Difference, Hardware } from "../../lib/params/driver.ts";
import { canonicalPath, openDriver } from "../../lib/params/open_driver.ts";
import { loadSaved } from "../../lib/params/saved.ts";
import { diagnose, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, refuseErrors, UsageError } from "../../lib/text/errors.ts";
import { unwrapPaste } from "../../lib/text/paste.ts";
import { choices } from "../../lib/text/suggest.ts";
import { decodeText } from "../../lib/text/text_file.ts";
import { change } from "../cli/change.ts";
import { confirm } from "../cli/confirm.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import { readInput } from "../cli/input.ts";
import { type Arguments, given, valueOf, valuesOf } from "../cli/spec.ts";
import { openTarget } from "../cli/targets.ts";
import { list } from "./list.ts";

interface Call {
  readonly context: Context;
  readonly args: Arguments;
  readonly target: Target;
}

function pathOf({ args }: Call): string {
  // The manual's own example of -a names a tg interface and no driver.
  const path = valueOf(args, "-d") ?? (/^tg\d+$/.test(valueOf(args, "-a") ?? "") ? "/hw/net/if_tg" : undefined);
  if (path === undefined) {
    throw new UsageError("-d is needed to name the driver, as in -d /hw/net/if_tg; --list shows them");
  }
  return path;
}

function readBlocks({ context, args, target }: Call): Block[] {
  const file = valueOf(args, "-f");
  if (file === undefined) throw new UsageError("-f is needed to name the configuration file");
  const { name, bytes } = readInput(context, target, file);
  const { blocks, diagnostics } = parseDevcfg(unwrapPaste(decodeText(name, bytes)).whole);
  for (const { devices, definitions } of given(args, "-v") ? blocks : []) {
    const notes = [
      ...devices.map(({ name, place }) => ({ place, text: `device ${name}` })),
      ...definitions.map(({ label, value, place }) => ({ place, text: `${label} is ${value}` })),
    ];
    tell(context, notes.map(({ place, text }) => diagnose("note", text, { ...place, source: undefined })));
  }
  refuseErrors(diagnostics);
  tell(context, diagnostics);
  return blocks;
}

function hardwareOf(driver: OpenDriver): Hardware {
  if (!driver.hardware) throw new Refusal("a system tree has no running driver whose settings could be read");
  return driver.hardware;
}

function blocksData(blocks: readonly Block[]): object[] {
  return blocks.map(({ devices, definitions }) => ({
    devices: devices.map(({ name }) => name),
    settings: Object.fromEntries(definitions.map(({ label, value }) => [label, value])),
  }));
}

function changing(call: Call, plan: (draft: Draft, driver: OpenDriver) => Difference[]): Promise<Report> {
  const { context, target } = call;
  const path = pathOf(call);
  return change(context, target, async (draft) => {
    const driver = await openDriver(draft, path);
    plan(draft, driver);
    return { data: { driver: driver.path, applied: driver.hardware !== undefined && !context.dryRun } };
  });
}

/** Plans on a draft of its own, since what it would do is of no interest here. */
function compare(draft: Draft, driver: OpenDriver, blocks: readonly Block[]): Difference[] {
  const scratch = { ...draft, ...newDraft(draft.target), state: draft.state };
  const differences = planBlocks(scratch, driver, blocks);
  draft.diagnostics.push(...scratch.diagnostics.filter(({ message }) => !message.includes("modprobe.d")));
  return differences;
}

function definitionOf(word: string): Definition {
  const definition = parseDefinition(word);
  if (!definition) {
    throw new UsageError(`${quoted(word)} is not LABEL=VALUE, with a value on one line and without a comment`);
  }
  return definition;
}

const MODES: Readonly<Record<string, (call: Call) => Report | Promise<Report>>> = {
  "-s"(call) {
    pathOf(call);
    const blocks = readBlocks(call);
    return changing(call, (draft, driver) => planSet(draft, driver, blocks));
  },
  "-a"(call) {
    const [device = "", ...words] = [...valuesOf(call.args, "-a") ?? [], ...call.args.operands];
    // Blanks may surround the = here too, which the shell has then split into words.
    const definitions = words.join("\0").replace(/\0?=\0|\0=/g, "=").split("\0").map(definitionOf);
    return changing(call, (draft, driver) => planAdd(draft, driver, device, definitions));
  },
  "-c"(call) {
    const [path, blocks] = [pathOf(call), readBlocks(call)];
    return read(call.context, call.target, async (draft) => {
      const driver = await openDriver(draft, path);
      const unchecked = compare(draft, driver, blocks).filter((difference) => difference.unchecked);
      for (const [setting, group] of Map.groupBy(unchecked, ({ label, wanted }) => `${label}=${wanted}`)) {
        note(
          draft,
          `${setting} could not be checked on ${
            choices(group.map(({ device }) => device), 4)
          }: only a write can tell whether the driver takes it`,
        );
      }
      return {
        data: {
          driver: driver.path,
          valid: true,
          unchecked: unchecked.map(({ device, label }) => ({ device, label })),
        },
      };
    });
  },
  "-g"(call) {
    const named = pathOf(call);
    return read(call.context, call.target, async (draft) => {
      const path = canonicalPath(draft, named);
      const saved = given(call.args, "--live") ? undefined : loadSaved(draft).get(path);
      // A saved configuration can be read although its driver has gone.
      const driver = saved ? undefined : await openDriver(draft, path);
      const hardware = driver && given(call.args, "--live") ? hardwareOf(driver) : undefined;
      const blocks = saved ?? (hardware ? driver?.devices ?? [] : []).map((name) => ({
        devices: [{ name }],
        definitions: [...hardware?.live(name) ?? []].map(([label, value]) => ({ label, value })),
      })).filter(({ definitions }) => definitions.length > 0);
      if (blocks.length === 0) {
        note(draft, hardware ? `${path} has no device with settings to show` : `no configuration is saved for ${path}`);
        noteOwnFile(draft, path);
      }
      return { data: { driver: path, blocks: blocksData(blocks) }, lines: printDevcfg(blocks) };
    });
  },
  "--diff"(call) {
    const [path, blocks] = [pathOf(call), given(call.args, "-f") ? readBlocks(call) : undefined];
    return read(call.context, call.target, async (draft) => {
      const driver = await openDriver(draft, path);
      hardwareOf(driver);
      const wanted = blocks ?? savedBlocks(draft, driver);
      if (wanted.length === 0) {
        throw new Refusal(`no configuration is saved for ${driver.path}; name a file to compare with -f`);
      }
      const all = compare(draft, driver, wanted).map(({ unchecked: _, ...difference }) => difference);
      for (const { device, label, wanted } of all.filter(({ found }) => found === undefined)) {
        note(draft, `${device}: ${label}=${wanted} is not yet verified: it cannot be read now`);
      }
      const differences = all.filter(({ found }) => found !== undefined);
      return {
        data: { driver: driver.path, differences },
        lines: differences.map(({ device, label, wanted, found }) =>
          `${device}: ${label}: wanted ${wanted}, found ${found}`
        ),
        status: differences.length > 0 ? 1 : 0,
      };
    });
  },
  "--list": ({ context, args, target }) => read(context, target, (draft) => list(draft, valueOf(args, "-d"))),
  "--confirm": ({ context, target }) => confirm(context, target),
};

export async function devcfg(context: Context, args: Arguments): Promise<Report> {
  const mode = args.options.findLast(({ flag }) => flag in MODES)?.flag ?? (given(args, "--live") ? "-g" : "-s");
  if (given(args, "--live") && mode !== "-g") throw new UsageError("--live goes with -g");
  if (given(args, "--confirm-within") && mode !== "-s" && mode !== "-a") {
    throw new UsageError("--confirm-within goes with -s or -a");
  }
  if (args.operands.length > 0 && !given(args, "-a")) {
    throw new UsageError(`unexpected argument ${quoted(args.operands[0] ?? "")}; a file is named with -f`);
  }
  return await (MODES[mode] as typeof MODES[string])({ context, args, target: await openTarget(context) });
}
