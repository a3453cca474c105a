// Checks that imports run one way and form no cycle, and that each outside package is imported in its own few files.
import { say } from "./say.ts";

/** A folder may import from its own layer and from those below it. */
const LAYERS: readonly (readonly string[])[] = [
  ["lib/text"],
  ["lib/formats", "lib/storage"],
  ["lib/change"],
  ["lib/objects", "lib/buses"],
  ["lib/inventory", "lib/linux", "lib/lint", "lib/packages", "lib/settings", "lib/sco", "lib/host"],
  ["lib/system.ts"],
  ["cmd/cli"],
  ["cmd"],
  ["main.ts"],
];

/** The stand-ins, and whatever else must be easy to replace or slow to load. */
const CONFINED: Readonly<Record<string, string>> = {
  "commander": "cmd/cli/modern_parser.ts",
  "@inquirer": "cmd/configure/terminal_dialogue.ts",
  "@rgrove/parse-xml": "lib/formats/vm/libvirt.ts",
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
    /^(lib\/(storage|linux)\/|cmd\/)/,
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
const layerOf = (path: string): number =>
  LAYERS.findIndex((folders) => folders.some((folder) => path === folder || path.startsWith(`${folder}/`)));

const faults: string[] = [];
const loads = new Map<string, string[]>();
for (const { specifier, dependencies = [] } of graph.modules) {
  const path = relative(specifier);
  if (!/^(lib|cmd|main)/.test(path)) continue;
  if (layerOf(path) < 0) faults.push(`${path} is in no layer`);
  for (const dependency of dependencies) {
    const imported = relative((dependency.code ?? dependency.type)?.specifier);
    if (layerOf(imported) > layerOf(path)) faults.push(`${path} imports ${imported}, which is above it`);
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

const cleared = new Set<string>();
function findCycles(path: string, trail: readonly string[]): void {
  if (trail.includes(path)) faults.push(`import cycle: ${[...trail.slice(trail.indexOf(path)), path].join(" -> ")}`);
  else if (!cleared.has(path)) { for (const next of loads.get(path) ?? []) findCycles(next, [...trail, path]); }
  cleared.add(path);
}
for (const path of loads.keys()) findCycles(path, []);

say(faults.length > 0 ? faults.join("\n") : `the imports of ${loads.size} files run one way`);
Deno.exitCode = faults.length > 0 || loads.size === 0 ? 1 : 0;
