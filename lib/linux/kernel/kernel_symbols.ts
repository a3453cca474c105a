// The running kernel's variables, read through /proc/kallsyms and /proc/kcore.
import * as v from "valibot";
import type { HostStep } from "../../change/plan.ts";
import { newStep, type PresentValues, stepKind } from "../../change/step_kind.ts";
import { openElf } from "../../objects/elf_file.ts";
import { unsignedOf } from "../../objects/symbols.ts";
import { openFile } from "../../storage/host_files.ts";
import { attempt, Refusal } from "../../text/errors.ts";
import { requireCapability } from "../system/privileges.ts";
import { attribute, attributeValue, entriesIn, exists, isDirectory, isWritable } from "../system/sysfs.ts";
import { ATTRIBUTE_STEP } from "./module_steps.ts";

export interface KernelSymbol {
  readonly name: string;
  readonly module?: string;
  readonly address: bigint;
}

const KCORE = "/proc/kcore";

/** `module:name` picks one of several symbols of a name. */
export function findKernelSymbol(given: string): KernelSymbol {
  const [, module, name] = /^(?:(\w+):)?(\w+)$/.exec(given) ?? [];
  const lines = name
    ? (attribute("/proc/kallsyms") ?? "").matchAll(new RegExp(`^(\\w+) \\w ${name}(?:\\t\\[(\\w+)\\])?$`, "gm"))
    : [];
  const symbols = [...lines].map(([, address, owner]) => ({
    name: name ?? "",
    module: owner,
    address: BigInt(`0x${address}`),
  }))
    .filter((symbol) => module === undefined || symbol.module === module);
  const [symbol, second] = symbols;
  if (!symbol) throw new Refusal(`the running kernel has no symbol ${given}`);
  if (second) {
    throw new Refusal(
      `the kernel has ${symbols.length} symbols of that name: ${
        symbols.map((one) => `${one.module ?? "(built in)"}:${name}`).join(", ")
      }`,
    );
  }
  requireCapability("CAP_SYS_RAWIO", "reading kernel memory");
  if (symbol.address === 0n) {
    throw new Refusal(
      "the kernel hides its addresses; that takes the privilege CAP_SYSLOG, and kernel.kptr_restrict below 2",
    );
  }
  return symbol;
}

export function readKernelMemory(address: bigint, length: number): bigint {
  if (!exists(KCORE)) throw new Refusal(`this kernel has no ${KCORE}, so its memory cannot be read`);
  using core = openElf(attempt("read it", KCORE, () => openFile(KCORE)), KCORE);
  const segment = core.segments.find((segment) =>
    segment.address <= address && address - segment.address < segment.size
  );
  if (!segment) throw new Refusal(`${KCORE} does not cover the address 0x${address.toString(16)}`);
  // With five-level paging the offset has more bits than a number holds; that of the start of a page is still exact.
  const offset = BigInt(segment.offset) + address - segment.address;
  const inPage = Number(offset % 4096n);
  return unsignedOf(
    core.read(Number(offset - BigInt(inPage)), inPage + length, "the symbol").subarray(inPage),
    core.little,
  );
}

function filesNamed(directory: string, names: readonly string[]): string[] {
  return entriesIn(directory).flatMap((entry) => {
    const path = `${directory}/${entry}`;
    return isDirectory(path) ? filesNamed(path, names) : names.includes(entry) ? [path] : [];
  });
}

/** The writable sysctl or module parameter that goes by a symbol's name. */
export function settingFor({ name, module }: KernelSymbol): string | undefined {
  const parameters = (module ? [module] : entriesIn("/sys/module")).map((owner) =>
    `/sys/module/${owner}/parameters/${name}`
  );
  // sysctl_overcommit_ratio is vm/overcommit_ratio, and vm_swappiness is vm/swappiness.
  const bare = name.replace(/^sysctl_/, "");
  const paths = [...parameters, `/proc/sys/${bare.replace("_", "/")}`, ...filesNamed("/proc/sys", [bare])];
  const candidates = [...new Set(paths)].filter((path) => isWritable(path) && !isDirectory(path));
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** How many bytes of the symbol its setting stands for. kallsyms has no sizes, and an int is by far the commonest. */
export function widthOf(path: string | undefined): number {
  return /^[YN]$/.test(path ? attributeValue(path) ?? "" : "") ? 1 : 4;
}

/** Sets a symbol through its setting, and reads it back from kernel memory: a shared name alone proves nothing. */
export function symbolStep(symbol: KernelSymbol, path: string, value: bigint): HostStep {
  const width = widthOf(path);
  const where = { symbol: `${symbol.module ? `${symbol.module}:` : ""}${symbol.name}` };
  const memory = String(BigInt.asUintN(width * 8, value));
  return newStep(SYMBOL_STEP, path, {
    from: { value: attributeValue(path) ?? "" },
    to: { value: width === 1 ? (value ? "Y" : "N") : String(value), memory },
    details: { from: where, to: where },
  });
}

export const SYMBOL_STEP = stepKind<{ symbol?: string }>({
  name: "symbol",
  schema: v.object({ symbol: v.optional(v.string()) }),
  check: ATTRIBUTE_STEP.check,
  write: ATTRIBUTE_STEP.write,
  read(step): PresentValues | undefined {
    const setting = ATTRIBUTE_STEP.read(step);
    if (!setting) return undefined;
    const { address } = findKernelSymbol(step.details.to.symbol ?? "");
    return { ...setting, memory: String(readKernelMemory(address, widthOf(step.subject))) };
  },
});
