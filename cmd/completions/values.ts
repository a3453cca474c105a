// The words that only the tree or host can suggest: tunables, driver paths, devices, labels and elements.
import type { Draft } from "../../lib/change/draft.ts";
import { inspect } from "../../lib/change/inspect.ts";
import { readStart } from "../../lib/storage/host_files.ts";
import { bytesOf } from "../../lib/storage/source.ts";
import { wrapperOf } from "../../lib/storage/wrappers.ts";
import { isFileRoot, type System } from "../../lib/system.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { basename } from "../../lib/text/paths.ts";
import type { Context } from "../cli/context.ts";
import { takeGlobalOptions } from "../cli/global_options.ts";
import { openKit } from "../cli/targets.ts";

/** `before` are the command's words up to the one that is being typed. */
type Completer = (draft: Draft, kit: System, before: readonly string[], word: string) => Promise<readonly string[]>;

async function tunableNames(draft: Draft, { target, layout, kind }: System): Promise<string[]> {
  if (target.host && kind === "linux") return (await import("../../lib/linux/sysctl/keys.ts")).keysBelow();
  const { tunablesToQuery } = await import("../configure/queries.ts");
  return [...tunablesToQuery(draft, layout).byName.keys()];
}

const SOURCES: Readonly<Record<string, Completer>> = {
  async configure(draft, kit, before) {
    if (["-y", "--why", "--unset"].includes(before.at(-1) ?? "")) return await tunableNames(draft, kit);
    const isSetting = before.every((word) => word.includes("=") || ["-o", "--temporary", "--at-boot"].includes(word));
    return isSetting ? (await tunableNames(draft, kit)).map((name) => `${name}=`) : [];
  },
  idtune: async (draft, kit, before) =>
    before.every((word) => word.startsWith("-")) ? await tunableNames(draft, kit) : [],
  async devcfg(draft, system, before, word) {
    const { driverPaths, openDriver } = await import("../../lib/settings/sections.ts");
    const providers = await system.providers();
    if (before.at(-1) === "-d") return await driverPaths(draft, providers);
    const at = before.indexOf("-a");
    if (at < 0 || !before.includes("-d") || (at < before.length - 1 && before.at(-1)?.startsWith("-"))) return [];
    const { devices, identify, labels, hardware } = await openDriver(
      draft,
      providers,
      before[before.indexOf("-d") + 1] ?? "",
    );
    if (at === before.length - 1) return devices;
    const chosen = labels.find(({ name }) => word.startsWith(`${name}=`));
    if (chosen) return (chosen.words ?? []).map((value) => `${chosen.name}=${value}`);
    const device = identify(before[at + 1] ?? "");
    return (device && hardware ? hardware.offered(device) : labels).map(({ name }) => `${name}=`);
  },
  async ndcfg(draft, system, before) {
    const [name = "", ...given] = before.filter((word) => !word.startsWith("-"));
    const { operands = "" } = await (await import("../ndcfg/commands.ts")).commandNamed(name);
    if (!/ELEMENT|BACKUP|PRIMARY/.test(operands.split(" ")[given.length] ?? "")) return [];
    const machine = await system.machine();
    return machine.inventory.adapters(draft).flatMap(({ names }) => names);
  },
};

/** `typed` is a command line up to the word at the cursor. Nothing waits, is written or is an error here. */
export async function valuesFor(context: Context, typed: readonly string[]): Promise<string[]> {
  const { root = context.io.variable("DRVKIT_ROOT") || undefined, words: [program = "", ...rest] } = takeGlobalOptions(
    typed.slice(0, -1),
  );
  const [name = "", ...before] = Object.hasOwn(SOURCES, basename(program)) ? [basename(program), ...rest] : rest;
  const word = typed.at(-1) ?? "";
  const source = Object.hasOwn(SOURCES, name) ? SOURCES[name] : undefined;
  if (!source || root === "") return [];
  try {
    const path = root?.replace(/^~(?=\/|$)/, context.io.variable("HOME") ?? "~");
    // A packed source would have to be unpacked.
    if (path !== undefined && isFileRoot(path) && wrapperOf(bytesOf(readStart(path, 512)))) return [];
    const kit = await openKit({ ...context, root: path });
    const target = { ...kit.target, lockSeconds: 0 };
    const { value } = await inspect(target, (draft) => source(draft, kit, before, word), undefined, false);
    // The names come from the tree, and a shell would run what is more than a word.
    return [...new Set(value)].filter((value) => value.startsWith(word) && /^[\w./:=,+-]+$/.test(value));
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}
