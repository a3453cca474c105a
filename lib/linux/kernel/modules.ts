// The running kernel's modules: which there are, which devices they drive, and what they say of themselves.
import { type ElfFile, elfInMemory, findSection, stringsIn } from "../../objects/elf_file.ts";
import { attempt } from "../../text/errors.ts";
import { basename, join } from "../../text/paths.ts";
import { moduleName } from "../devices/devices.ts";
import { attribute, entriesIn, exists, isWritable } from "../system/sysfs.ts";
import { definedSymbols } from "../../objects/symbols.ts";
import { type ModuleOption, parseCommandLine } from "../../formats/modprobe_options.ts";

export interface KernelModule {
  readonly name: string;
  /** For a built-in one, where its file would be. */
  readonly path: string;
  readonly builtIn: boolean;
}

export function kernelRelease(): string {
  return attribute("/proc/sys/kernel/osrelease") ?? "";
}

/** Root's programs are not on everyone's PATH. */
export function systemProgram(name: string): string | undefined {
  const onPath = Deno.env.get("PATH")?.split(":").filter((path) => path.startsWith("/")) ?? [];
  return [...onPath, "/sbin", "/usr/sbin"].map((directory) => `${directory}/${name}`).find(exists);
}

/** The options for modules on the command line of the running kernel. */
export function commandLineOptions(): ModuleOption[] {
  return parseCommandLine(attribute("/proc/cmdline") ?? "", "/proc/cmdline");
}

function moduleDirectory(): string {
  return join("/lib/modules", kernelRelease());
}

function index(name: string): string {
  return attribute(join(moduleDirectory(), name)) ?? "";
}

let known: ReadonlyMap<string, KernelModule> | undefined;

export function kernelModules(): ReadonlyMap<string, KernelModule> {
  const directory = moduleDirectory();
  const listed = (file: string, builtIn: boolean): [string, KernelModule][] =>
    (index(file).match(/^[^:\n]+/gm) ?? []).map((path) => {
      const name = moduleName(basename(path).replace(/\.ko.*/, ""));
      return [name, { name, path: path.startsWith("/") ? path : join(directory, path), builtIn }];
    });
  return known ??= new Map([...listed("modules.dep", false), ...listed("modules.builtin", true)]);
}

/** Its file or, on a host without the kernel's module tree, its place in sysfs. */
export function modulePath(name: string): string {
  return kernelModules().get(name)?.path ?? `/sys/module/${name}`;
}

export interface Alias {
  readonly module: string;
  /** A shell pattern, such as `pci:v00008086d0000100Esv*sd*bc*sc*i*`. */
  readonly pattern: string;
}

/** The aliases of the buses that drvkit manages. */
export function deviceAliases(): Alias[] {
  const loadable = [...index("modules.alias").matchAll(/^alias ((?:pci|pnp|eisa|pcmcia):\S+) (\S+)$/gm)];
  const builtIn = [
    ...index("modules.builtin.modinfo").matchAll(/(?<=^|\0)([\w-]+)\.alias=((?:pci|pnp|eisa|pcmcia):[^\0]+)/g),
  ];
  return [
    ...loadable.map(([, pattern = "", module = ""]) => ({ pattern, module: moduleName(module) })),
    ...builtIn.map(([, module = "", pattern = ""]) => ({ pattern, module: moduleName(module) })),
  ];
}

export function matchesAlias(pattern: string, alias: string): boolean {
  const [start = ""] = pattern.split(/[*?[]/);
  return alias.startsWith(start) &&
    new RegExp(`^${pattern.replace(/[.+^${}()|\\]/g, "\\$&").replaceAll("*", ".*").replaceAll("?", ".")}$`).test(alias);
}

export function isLoaded(name: string): boolean {
  return exists(`/sys/module/${name}`) || kernelModules().get(name)?.builtIn === true;
}

/** Loaded, and not from a file. */
export function isBuiltIn(name: string): boolean {
  return isLoaded(name) && !exists(`/sys/module/${name}/initstate`);
}

/** The devices that a module's own drivers have. */
export function boundDevices(name: string): string[] {
  const drivers = `/sys/module/${name}/drivers`;
  return entriesIn(drivers).flatMap((driver) =>
    entriesIn(`${drivers}/${driver}`).filter((entry) => exists(`${drivers}/${driver}/${entry}/driver`))
  );
}

/** Those, and the devices of the modules that use it, as nvme uses nvme_core. */
export function servedDevices(name: string): string[] {
  return [...new Set([...boundDevices(name), ...entriesIn(`/sys/module/${name}/holders`).flatMap(servedDevices)])];
}

/** The bytes of a module file, which distributions compress in one of three ways. */
export async function readModuleFile(path: string): Promise<Uint8Array> {
  const bytes = attempt("read it", path, () => Deno.readFileSync(path));
  if (path.endsWith(".xz")) {
    const { default: { XzReadableStream } } = await import("xz-decompress");
    return await new Response(new XzReadableStream(new Blob([bytes]).stream())).bytes();
  }
  if (!/\.(gz|zst)$/.test(path)) return bytes;
  const { gunzipSync, zstdDecompressSync } = await import("node:zlib");
  return attempt("unpack it", path, () => (path.endsWith(".gz") ? gunzipSync : zstdDecompressSync)(bytes));
}

export interface ModuleParameter {
  readonly name: string;
  /** As the module declares it, such as "uint" or "array of int"; empty if unknown. */
  readonly type: string;
  readonly description: string;
  /** Its file, if the module is loaded and shows it. */
  readonly path?: string;
  readonly writable: boolean;
}

export interface ModuleInfo {
  readonly description?: string;
  readonly version?: string;
  readonly parameters: readonly ModuleParameter[];
}

/**
 * A parameter with a setter of its own, such as nf_conntrack's hashsize, has no line in .modinfo; but it has a symbol.
 */
function parameterLines(elf: ElfFile): string[] {
  const table = elf.sections[findSection(elf, "__param")];
  return definedSymbols(elf).filter(({ name, section }) => table && section === table && name.startsWith("__param_"))
    .map(({ name }) => `parm=${name.slice("__param_".length)}:`);
}

async function informationLines(name: string): Promise<string[]> {
  const module = kernelModules().get(name);
  if (module && !module.builtIn) {
    const elf = elfInMemory(await readModuleFile(module.path), module.path);
    return [...stringsIn(elf, ".modinfo") ?? [], ...parameterLines(elf)];
  }
  return index("modules.builtin.modinfo").split("\0").filter((line) => line.startsWith(`${name}.`)).map((line) =>
    line.slice(name.length + 1)
  );
}

/** What a module says of itself in its file, and in sysfs if it is loaded. */
export async function moduleInfo(name: string): Promise<ModuleInfo> {
  const lines = await informationLines(name);
  const field = (start: string): string | undefined =>
    lines.find((line) => line.startsWith(start))?.slice(start.length);
  const directory = `/sys/module/${name}/parameters`;
  const shown = entriesIn(directory);
  const declared = lines.flatMap((line) => /^parm(?:type)?=([^:]+):/.exec(line)?.[1] ?? []);
  return {
    description: field("description="),
    version: attribute(`/sys/module/${name}/version`) ?? field("version="),
    parameters: [...new Set([...declared, ...shown])].sort().map((parameter) => {
      const path = shown.includes(parameter) ? join(directory, parameter) : undefined;
      const type = field(`parmtype=${parameter}:`) ?? "";
      const description = field(`parm=${parameter}:`) ?? "";
      return {
        name: parameter,
        type,
        description: description.replace(/\s+/g, " ").trim(),
        path,
        writable: path !== undefined && isWritable(path),
      };
    }),
  };
}

/** The loaded modules that show parameters in sysfs. */
export function modulesWithParameters(): string[] {
  return entriesIn("/sys/module").filter((name) => exists(`/sys/module/${name}/parameters`));
}
