// `devcfg -a` and `devcfg --unset`: the settings of one device.
import type { Draft } from "../../lib/change/draft.ts";
import { type Definition, labelAsWritten, parseDefinition } from "../../lib/formats/devcfg.ts";
import { ALL_NET } from "../../lib/host/interfaces/driver.ts";
import type { OpenDriver } from "../../lib/settings/configuration.ts";
import { inOwnWords } from "../../lib/settings/judge.ts";
import { definitionsIn, layersOf } from "../../lib/settings/layers.ts";
import { addInPlace } from "../../lib/settings/options_file.ts";
import { loadSaved, outrankedPaths } from "../../lib/settings/saved.ts";
import { openDriver, planSections, providerOf } from "../../lib/settings/sections.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { change } from "../cli/change.ts";
import type { Report } from "../cli/context.ts";
import { given, valueOf, valuesOf } from "../cli/spec.ts";
import { type Call, NEEDS_DRIVER } from "./files.ts";

export const TG = "/hw/net/if_tg";

function definitionOf(word: string): Definition {
  const definition = parseDefinition(word);
  if (!definition) {
    throw new UsageError(`${quoted(word)} is not LABEL=VALUE, with a value on one line and without a comment`);
  }
  return definition;
}

/**
 * Without -d, it is the path that has such a device. A driver's own section comes first if it has one of the labels
 * saved.
 */
async function driverFor(
  call: Call,
  draft: Draft,
  device: string,
  definitions: readonly Definition[],
): Promise<OpenDriver> {
  const { args, providers } = call;
  // The manual's own example of -a names a tg interface and no driver.
  const named = valueOf(args, "-d") ?? (/^tg\d+$/.test(device) ? TG : undefined);
  if (named !== undefined) return await openDriver(draft, providers, named);
  if (!draft.target.host) throw new UsageError(NEEDS_DRIVER);
  const outranked = outrankedPaths(draft);
  for (
    const [path, blocks] of [...loadSaved(draft)].filter(([path]) =>
      path.startsWith(`${ALL_NET}/`) && !outranked.has(path)
    )
  ) {
    const driver = await openDriver(draft, providers, path);
    const own = driver.identify(device);
    const saved = definitionsIn(own ? layersOf(driver, blocks)(own) : []);
    if (inOwnWords(driver, definitions).some(({ label }) => saved.has(label))) return driver;
  }
  const isBinding = definitions.every(({ label }) => label === "driver");
  for (const path of providers.fixedPaths.filter((path) => isBinding === (path === "/hw/pci"))) {
    const driver = await openDriver(draft, providers, path);
    if (driver.identify(device) !== undefined) return driver;
  }
  return await openDriver(draft, providers, isBinding ? "/hw/pci" : ALL_NET);
}

export function add(call: Call): Promise<Report> {
  const { context, args, target, providers } = call;
  const [name = "", ...words] = [...valuesOf(args, "-a") ?? [], ...args.operands];
  // Blanks may surround the = here too, which the shell has then split into words.
  const written = words.join("\0").replace(/\0?=\0|\0=/g, "=").split("\0").map(definitionOf);
  return change(context, target, async (draft) => {
    const driver = await driverFor(call, draft, name, written);
    const definitions = inOwnWords(driver, written);
    if (given(args, "--in-place")) addInPlace(draft, driver, name, definitions);
    else if (given(args, "--temporary")) {
      const section = { path: driver.path, blocks: [{ devices: [{ name }], definitions }] };
      await planSections(draft, providers, [section], { isTemporary: true });
    } else (await providerOf(providers, driver.path))?.add(draft, driver, name, definitions);
    return { data: { driver: driver.path, applied: !!target.host && !context.dryRun } };
  });
}

export function unset(call: Call): Promise<Report> {
  const { context, args, target, providers } = call;
  const [name = "", ...words] = [...valuesOf(args, "--unset") ?? [], ...args.operands];
  const written = words.map((word) => {
    const definition = word.includes("=") ? undefined : parseDefinition(`${word}=x`);
    if (!definition) throw new UsageError(`${quoted(word)} is not a label; --unset takes no value`);
    return definition;
  });
  return change(context, target, async (draft) => {
    const driver = await driverFor(call, draft, name, written);
    const labels = inOwnWords(driver, written).map(labelAsWritten);
    (await providerOf(providers, driver.path))?.unset(draft, driver, name, labels);
    return { data: { driver: driver.path } };
  });
}
