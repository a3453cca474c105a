// A driver on a tree, known only by a description: it can check a configuration, but has no hardware to apply it to.
import * as v from "valibot";
import TG from "../../data/if_tg.json" with { type: "json" };
import type { Draft } from "../change/draft.ts";
import { parseDescription } from "../formats/description.ts";
import { exactObject } from "../formats/document.ts";
import type { ConfigurableDriver, Label } from "../settings/driver.ts";
import { driverProvider } from "../settings/driver_provider.ts";
import { choiceLabel, integerLabel, MOST_U32, switchLabel, textLabel } from "../settings/labels.ts";
import { crossCheckLink } from "../settings/link_rules.ts";
import type { ProviderTable } from "../settings/sections.ts";
import { join } from "../text/paths.ts";
import { choices } from "../text/suggest.ts";

const Whole = v.pipe(v.number(), v.safeInteger());

const Description = exactObject({
  identifiers: v.optional(
    v.array(
      v.pipe(v.string(), v.regex(/^[^\s#]*#?$/, "an identifier is one word, which may end in # for a unit number")),
    ),
    [],
  ),
  labels: v.record(
    v.pipe(v.string(), v.regex(/^[\w.-]+$/, "a label has letters, digits, _, . and -")),
    v.variant("type", [
      exactObject({ type: v.literal("boolean") }),
      exactObject({ type: v.literal("string") }),
      exactObject({
        type: v.literal("choice"),
        values: v.pipe(v.array(v.string()), v.nonEmpty("a choice needs at least one value")),
      }),
      exactObject({ type: v.literal("integer"), min: v.optional(Whole, 0), max: v.optional(Whole, MOST_U32) }),
    ], "the type is boolean, integer, choice or string"),
  ),
});
type Description = v.InferOutput<typeof Description>;

const TG_PATH = "/hw/net/if_tg";
const DIRECTORY = "etc/drvkit";

function descriptionFile(path: string): string {
  return join(DIRECTORY, `${path}.json`);
}

/** The paths of all the drivers that a tree knows. */
function describedPaths(draft: Draft): string[] {
  const files = draft.root.walk(join(DIRECTORY, "hw")).filter((file) => file.endsWith(".json"));
  return [...new Set([TG_PATH, ...files.map((file) => file.slice(DIRECTORY.length, -".json".length))])].sort();
}

function labelFrom(name: string, description: Description["labels"][string]): Label {
  if (description.type === "integer") return integerLabel(name, description.min, description.max);
  if (description.type === "choice") return choiceLabel(name, description.values);
  return description.type === "boolean" ? switchLabel(name) : textLabel(name);
}

function identify(patterns: readonly string[], identifier: string): string | undefined {
  const wanted = identifier.toLowerCase();
  for (const pattern of patterns) {
    const stem = pattern.slice(0, -1);
    const unit = pattern.endsWith("#") && wanted.startsWith(stem.toLowerCase()) ? wanted.slice(stem.length) : "";
    if (/^\d{1,9}$/.test(unit)) return stem + Number(unit);
    if (pattern.toLowerCase() === wanted) return pattern;
  }
  return undefined;
}

/** A tree's own description of tg adds to the built-in one. */
function describedDriver(draft: Draft, path: string): ConfigurableDriver | undefined {
  const file = descriptionFile(path);
  const descriptions = [
    ...path === TG_PATH ? [v.parse(Description, TG)] : [],
    ...draft.root.kind(file) ? [parseDescription(draft.root.text(file), Description, draft.diagnostics)] : [],
  ];
  if (descriptions.length === 0) return undefined;
  const patterns = descriptions.flatMap(({ identifiers }) => identifiers);
  const labels = descriptions.flatMap(({ labels }) => Object.entries(labels)).map(([name, label]) =>
    labelFrom(name.toLowerCase(), label)
  );
  return {
    labels: [...new Map(labels.map((label) => [label.name, label])).values()],
    devices: [],
    identifiers: [...patterns.map((pattern) => pattern.replace(/#$/, "N")), "defaults"].join(", "),
    identify: (identifier) => identify(patterns, identifier),
    crossCheck: path === TG_PATH ? crossCheckLink : undefined,
  };
}

/** `paths` are those that no other provider of the root has. */
export function describedProviders(paths: RegExp): ProviderTable {
  const provider = driverProvider(paths, {
    paths: describedPaths,
    open(draft, path) {
      const driver = describedDriver(draft, path);
      return Promise.resolve(driver && { ...driver, path });
    },
  });
  return {
    rows: [{ paths, load: () => Promise.resolve(provider) }],
    spell: (path) => path,
    fixedPaths: [],
    advise: (path, known) => `describe it in ${descriptionFile(path)}, or use ${choices(known)}`,
  };
}
