// `idcheck`, which answers with its exit status.
import type { Draft } from "../../lib/change/draft.ts";
import { has, MOST_DMA } from "../../lib/formats/mdevice.ts";
import { interruptLine, MOST_ADDRESS, MOST_PORT, MOST_VECTOR } from "../../lib/formats/sdevice.ts";
import { wasBuiltIn } from "../../lib/sco/linkkit/config_header.ts";
import { channelHolders, rangeHolders, type Space, vectorHolders } from "../../lib/sco/linkkit/holders.ts";
import { controllersOf, enabledControllers, type LinkKit, mdeviceRows } from "../../lib/sco/linkkit/kit.ts";
import { inConf, type Layout } from "../../lib/sco/linkkit/layout.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { join } from "../../lib/text/paths.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { type Arguments, type CommandSpec, given, integerOption, valueOf } from "../cli/spec.ts";
import { openKit, pathInTree } from "../cli/targets.ts";
import { kitToQuery } from "../configure/queries.ts";
import { addressRange, type Answer, driverName } from "./questions.ts";

function rangeAnswer(kit: LinkKit, args: Arguments, space: Space, most: number): Answer {
  const names = rangeHolders(kit, space, addressRange(args, most)).map(({ row }) => row.name);
  const mayOverlap = space === "ports" && names.every((name) => has(kit.drivers.get(name), "overlaps"));
  return { names, status: names.length === 0 ? 0 : mayOverlap ? 3 : 1 };
}

const QUESTIONS: Readonly<Record<string, (kit: LinkKit, args: Arguments, draft: Draft) => Answer>> = {
  "-p"(kit, args, draft): Answer {
    const name = driverName(args);
    const pack = inConf(kit.layout, "pack.d", name);
    const status = [
      draft.root.kind(pack),
      mdeviceRows(kit, name).length > 0 || kit.svr5Modules.has(name),
      controllersOf(kit, name).length > 0 || draft.root.kind(join(kit.layout.systems, name)),
      wasBuiltIn(
        draft,
        kit.layout,
        (kit.drivers.get(name) ?? kit.svr5Masters.find((row) => row.name === name))?.prefix ?? name,
      ),
      draft.root.kind(join(pack, "Driver.o")),
    ].reduce<number>((sum, present, bit) => sum + (present ? 2 ** bit : 0), 0);
    return { status, names: status ? [name] : [] };
  },
  "-y"(kit, args): Answer {
    const names = enabledControllers(kit).map(({ name }) => name).filter((name) => name === valueOf(args, "-y"));
    return { status: names.length > 0 ? 1 : 0, names };
  },
  "-v"(kit, args): Answer {
    const rows = vectorHolders(kit).get(interruptLine(integerOption(args, "-v", 0, MOST_VECTOR) ?? 0)) ?? [];
    return { status: rows[0]?.scheme ?? 0, names: rows.map((row) => row.name) };
  },
  "-d"(kit, args): Answer {
    const names = channelHolders(kit).get(integerOption(args, "-d", 0, MOST_DMA) ?? 0)?.map(({ row }) => row.name) ??
      [];
    return { status: names.length > 0 ? 1 : 0, names };
  },
  "-a": (kit, args) => rangeAnswer(kit, args, "ports", MOST_PORT),
  "-c": (kit, args) => rangeAnswer(kit, args, "memory", MOST_ADDRESS),
};

export async function idcheck(context: Context, args: Arguments, commands: readonly CommandSpec[]): Promise<Report> {
  const [[flag = "", question] = [], another] = Object.entries(QUESTIONS).filter(([flag]) => given(args, flag));
  if (!question || another) throw new UsageError("needs exactly one of -p, -v, -d, -a and -c");
  const kit = await openKit(context);
  const { target, layout: usual } = kit;
  if (flag === "-y") await (await import("./unixware.ts")).formatMeant(context, kit, commands, args);
  const named = valueOf(args, "-i");
  const directory = named === undefined ? undefined : pathInTree(context, target, named);
  const layout: Layout = directory === undefined ? usual : {
    ...usual,
    mdevice: join(directory, "mdevice"),
    joined: join(directory, "sdevice"),
    systems: join(directory, "sdevice.d"),
  };
  const answer = target.host && named === undefined && kit.kind === "linux"
    ? (await import("./linux.ts")).askKernel(flag, args)
    : await read(context, target, (draft) => question(kitToQuery(draft, layout), args, draft));
  const holders = [...new Set(answer.names)];
  return { data: { status: answer.status, holders }, lines: given(args, "-r") ? holders : [], status: answer.status };
}
