// Checks that imports run one way and form no cycle, and that each outside package is imported in its own few files.
import { say } from "./say.ts";

/** A folder may import from its own layer and from those below it. */
const LAYERS: readonly (readonly string[])[] = [
  ["lib/text"],
  ["data"],
  ["lib/formats", "lib/storage"],
  ["lib/change"],
  ["lib/objects", "lib/buses"],
  ["lib/packages", "lib/settings", "lib/linux", "data/sample"],
  ["lib/inventory", "lib/lint"],
  ["lib/sco", "lib/host", "lib/vm"],
  ["lib/system.ts"],
  ["cmd/cli"],
  ["cmd"],
  ["main.ts"],
];

/** The two halves know nothing of each other, and the old systems nothing of Linux's kernel. */
const APART: readonly (readonly [from: string, to: string])[] = [
  ["lib/sco/", "lib/host/"],
  ["lib/host/", "lib/sco/"],
  ["lib/sco/", "lib/linux/"],
  ["lib/vm/", "lib/host/"],
  ["lib/vm/", "lib/linux/"],
];

/** The stand-ins, and whatever else must be easy to replace or slow to load. */
const CONFINED: Readonly<Record<string, string>> = {
  "commander": "cmd/cli/modern_parser.ts",
  "@inquirer": "cmd/configure/terminal_dialogue.ts",
  "@rgrove/parse-xml": "lib/formats/vm/xml.ts",
};

/** What only some folders may do. */
const RESERVED: readonly (readonly [RegExp, RegExp, string])[] = [
  [
    /Deno\.dlopen|["`]\/(sys|proc)\//,
    /^lib\/linux\//,
    "calls libc or touches sysfs or procfs, which only lib/linux may",
  ],
  [
    /Deno\.(?!(?:add|remove)SignalListener)(?:\w+Sync|FsFile|open|create|l?stat|read\w+|write\w+|make\w+|mkdir|remove|rename|copyFile|truncate|ch(?:mod|own)|(?:sym)?link|realPath|utime)\b|"node:fs/,
    /^(lib\/(storage|linux)\/|cmd\/|data\/assets)/,
    "calls the file system, which in lib only lib/storage and lib/linux may",
  ],
  [/Deno\.(stdout|stderr|exit)\b/, /^(cmd\/|main\.ts)/, "prints or exits, which lib may not"],
];

interface Graph {
  readonly modules: readonly {
    readonly specifier: string;
    readonly dependencies?: readonly {
      readonly specifier: string;
      readonly code?: { readonly specifier: string };
      readonly type?: { readonly specifier: string };
    }[];
  }[];
}

const top = new URL("..", import.meta.url);
const graph: Graph = JSON.parse(
  new TextDecoder().decode(
    new Deno.Command(Deno.execPath(), { args: ["info", "--json", "main.ts"], cwd: top }).outputSync().stdout,
  ),
);
const relative = (url = ""): string => url.replace(top.href, "");

/** The deepest folder that is listed decides. */
function layerOf(path: string): number {
  const around = LAYERS.flat().filter((folder) => path === folder || path.startsWith(`${folder}/`));
  const deepest = around.sort((one, other) => other.length - one.length)[0];
  return LAYERS.findIndex((folders) => folders.some((folder) => folder === deepest));
}

const faults: string[] = [];
const loads = new Map<string, string[]>();
for (const { specifier, dependencies = [] } of graph.modules) {
  const path = relative(specifier);
  if (!/^(lib|cmd|data|main)/.test(path)) continue;
  if (layerOf(path) < 0) faults.push(`${path} is in no layer`);
  for (const dependency of dependencies) {
    const imported = relative((dependency.code ?? dependency.type)?.specifier);
    if (layerOf(imported) > layerOf(path)) faults.push(`${path} imports ${imported}, which is above it`);
    if (APART.some(([from, to]) => path.startsWith(from) && imported.startsWith(to))) {
      faults.push(`${path} imports ${imported}, which is of the other half`);
    }
    const owner = CONFINED[dependency.specifier.split("/")[0] ?? ""] ?? path;
    if (owner !== path) faults.push(`${path} imports ${dependency.specifier}, which only ${owner} may`);
  }
  // A type or a late import makes a circle for the reader just as well.
  loads.set(path, dependencies.map(({ code, type }) => relative((code ?? type)?.specifier)));
  const source = Deno.readTextFileSync(new URL(specifier));
  for (const [pattern, allowed, what] of RESERVED) {
    if (pattern.test(source) && !allowed.test(path)) faults.push(`${path} ${what}`);
  }
}

/** Reports each circle among things that lead to others. */
function findCircles(leads: ReadonlyMap<string, Iterable<string>>): void {
  const cleared = new Set<string>();
  const visit = (node: string, trail: readonly string[]): void => {
    if (trail.includes(node)) {
      faults.push(`import circle: ${[...trail.slice(trail.indexOf(node)), node].join(" -> ")}`);
    } else if (!cleared.has(node)) {
      for (const next of leads.get(node) ?? []) visit(next, [...trail, node]);
      cleared.add(node);
    }
  };
  for (const node of leads.keys()) visit(node, []);
}

/** An import counts between the two entries, files or folders, of the deepest folder that has both its ends. */
function importsAmongSiblings(): Map<string, Set<string>> {
  const leads = new Map<string, Set<string>>();
  for (const [path, imports] of loads) {
    for (const imported of imports.filter((other) => loads.has(other))) {
      const from = path.split("/");
      const to = imported.split("/");
      const depth = from.findIndex((name, index) => name !== to[index]) + 1;
      // The layers settle how data, lib and cmd stand to each other.
      if (depth <= 1) continue;
      const sibling = from.slice(0, depth).join("/");
      leads.set(sibling, (leads.get(sibling) ?? new Set<string>()).add(to.slice(0, depth).join("/")));
    }
  }
  return leads;
}

findCircles(loads);
findCircles(importsAmongSiblings());

say(faults.length > 0 ? faults.join("\n") : `the imports of ${loads.size} files run one way`);
Deno.exitCode = faults.length > 0 || loads.size === 0 ? 1 : 0;
