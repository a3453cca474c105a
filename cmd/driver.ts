// `drvkit driver`.
import { type Draft, draftAsOfNow, note } from "../lib/change/draft.ts";
import { versionOf } from "../lib/objects/version.ts";
import { type Medium, type MediumPackage, openMedium } from "../lib/packages/medium.ts";
import { keepingRootDisk } from "../lib/sco/boot/keep_root_disk.ts";
import { type Added, addFromMedium, type AddRequest, named, SYSTEM_NAMES } from "../lib/sco/linkkit/add_from_medium.ts";
import { noteRelink } from "../lib/sco/linkkit/guard.ts";
import { planUninstall } from "../lib/sco/linkkit/install_package.ts";
import { enabledControllers, loadKit } from "../lib/sco/linkkit/kit.ts";
import { inConf, type Layout, requireEitherKit } from "../lib/sco/linkkit/layout.ts";
import { requireDriver, switchDriver } from "../lib/sco/linkkit/switch_driver.ts";
import type { System } from "../lib/system.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { diagnose, type Diagnostic, quoted } from "../lib/text/diagnostic.ts";
import { collecting, Refusal, unlessRefused, UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import { type Arguments, arity, given } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";
import { NO_DRIVER_TABLES } from "./configure/linux/options.ts";
import { kitToQuery } from "./configure/queries.ts";

/** The operands of each. */
const VERBS: Readonly<Record<string, string>> = {
  list: "[MEDIUM] [NAME]",
  add: "MEDIUM [NAME]",
  remove: "NAME",
  on: "NAME",
  off: "NAME",
};

function scriptLines({ scripts }: MediumPackage): string[] {
  return scripts.flatMap(({ path, text }) => [
    "",
    `The script ${path}, which drvkit does not run:`,
    ...text.trimEnd().split("\n").map((line) => `  | ${line}`.trimEnd()),
  ]);
}

function packageData({ name, kind, drivers, scripts, tree, others }: MediumPackage): object {
  return {
    name,
    kind,
    drivers: drivers.map(({ name, format, version = null, path }) => ({
      name,
      system: SYSTEM_NAMES[format],
      version,
      path,
    })),
    scripts,
    tree: [...tree.keys()].map((path) => `/${path}`),
    others,
  };
}

/** With a name, the scripts are shown whole. */
function listMedium(medium: Medium, wish?: string): Report {
  const packages = named(medium, wish);
  const rows = packages.flatMap(({ name: owner, kind, drivers }) =>
    drivers.map((
      { name, format, version = "-", path },
    ) => [name, owner, kind, SYSTEM_NAMES[format], path || ".", version])
  );
  const scripts = [...new Set(packages.flatMap(({ scripts }) => scripts.map(({ path }) => path)))];
  return {
    data: { packages: packages.map(packageData) },
    lines: [
      ...alignColumns([["DRIVER", "PACKAGE", "FORM", "SYSTEM", "FOLDER", "VERSION"], ...rows]),
      ...wish !== undefined
        ? packages.flatMap(scriptLines)
        : scripts.length > 0
        ? [`scripts, which a NAME shows: ${scripts.join(", ")}`]
        : [],
    ],
  };
}

function listRoot(draft: Draft, layout: Layout): Report {
  const kit = kitToQuery(draft, layout);
  const enabled = new Set(enabledControllers(kit).map(({ name }) => name));
  const drivers = [...new Set([...kit.drivers.keys(), ...kit.svr5Modules])].sort().map((name) => {
    const object = unlessRefused(() => draft.root.read(inConf(layout, "pack.d", name, "Driver.o")));
    return { name, state: enabled.has(name) ? "on" : "off", version: (object && versionOf(object)) ?? null };
  });
  const rows = drivers.map(({ name, state, version }) => [name, state, version ?? "-"]);
  return { data: { drivers }, lines: alignColumns([["DRIVER", "STATE", "VERSION"], ...rows]) };
}

function addedLines(draft: Draft, { package: own, replaced }: Added): string[] {
  const isNew = draft.root.edits().length > 0;
  return own.drivers.map(({ name, version }) => {
    const driver = version ? `${name} (${version})` : name;
    if (!isNew) return `${driver} is installed already`;
    return replaced.includes(name) ? `replaced ${driver}, and kept its settings` : `added ${driver}`;
  });
}

function noteIfOff(draft: Draft, layout: Layout, { package: { drivers }, replaced }: Added, { off }: AddRequest): void {
  const enabled = enabledControllers(loadKit(draft, layout)).map(({ name }) => name);
  for (const { name } of drivers.filter(({ name }) => !enabled.includes(name))) {
    const asItWas = replaced.includes(name) && !off ? ", as it was" : "";
    note(draft, `${name} is switched off${asItWas}; drvkit driver on ${name} switches it on`);
  }
}

/** A package cannot be edited on its medium, so a refusal says if the driver could be added switched off. */
function addOrAdvise(draft: Draft, layout: Layout, medium: Medium, request: AddRequest): Added {
  const addTo = (draft: Draft, request: AddRequest): Added =>
    keepingRootDisk(draft, layout, request.force ?? false, () => addFromMedium(draft, layout, medium, request));
  const untouched = draftAsOfNow(draft);
  const faults: Diagnostic[] = [];
  const added = collecting(faults, () => addTo(draft, request));
  if (added) return added;
  if (!request.off && unlessRefused(() => addTo(untouched, { ...request, off: true }))) {
    faults.push(diagnose("note", "--off adds the driver switched off, so that you can mend this before driver on"));
  }
  throw new Refusal(faults);
}

/** A dry run shows the scripts too. */
async function add(context: Context, { target, layout }: System, medium: Medium, request: AddRequest): Promise<Report> {
  let scripts: string[] = [];
  const report = await change(context, target, (draft) => {
    const added = addOrAdvise(draft, layout, medium, request);
    noteIfOff(draft, layout, added, request);
    noteRelink(draft, layout);
    scripts = scriptLines(added.package);
    return { data: { package: packageData(added.package), replaced: added.replaced }, lines: addedLines(draft, added) };
  });
  return { ...report, lines: [...report.lines ?? [], ...scripts] };
}

function edit(draft: Draft, layout: Layout, verb: string, name: string, force: boolean): Report {
  requireEitherKit(draft, layout);
  if (verb === "remove") {
    if (!draft.root.kind(inConf(layout, "pack.d", name))) requireDriver(loadKit(draft, layout), name);
    planUninstall(draft, layout, { name, components: [], force });
    return { data: { driver: name }, lines: [`removed ${name}`] };
  }
  switchDriver(draft, layout, name, verb === "on", force);
  noteRelink(draft, layout);
  const said = draft.root.edits().length > 0 ? `switched ${verb} ${name}` : `${name} is ${verb} already`;
  return { data: { driver: name, state: verb }, lines: [said] };
}

export async function driver(context: Context, args: Arguments): Promise<Report> {
  const [verb = "list", ...operands] = args.operands;
  const verbs = Object.keys(VERBS);
  if (!verbs.includes(verb)) {
    throw new UsageError(`expected one of ${verbs.join(", ")}, not ${quoted(verb)}${suggestion(verb, verbs)}`);
  }
  const { least, most } = arity(VERBS[verb]);
  if (operands.length < least || operands.length > most) throw new UsageError(`driver ${verb} takes ${VERBS[verb]}`);
  const off = given(args, "--off");
  if (off && verb !== "add") throw new UsageError("--off goes only with driver add");
  const [first, wish] = operands;
  if (verb === "list" && first !== undefined) return listMedium(await openMedium(first), wish);
  const system = await openKit(context);
  const { target, layout, kind } = system;
  if (kind === "linux") throw new Refusal(NO_DRIVER_TABLES);
  if (first === undefined) return await read(context, target, (draft) => listRoot(draft, layout));
  const force = given(args, "--force");
  if (verb === "add") return await add(context, system, await openMedium(first), { wish, force, off });
  return await change(
    context,
    target,
    (draft) => keepingRootDisk(draft, layout, force, () => edit(draft, layout, verb, first, force)),
  );
}
