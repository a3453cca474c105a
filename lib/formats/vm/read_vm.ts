// Tells the descriptions of a virtual machine apart.
import type { Diagnostic } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { type Faults, faultsOf } from "../../text/faults.ts";
import type { TextFile } from "../../text/text_file.ts";
import { looksLikeProxmox, parseProxmox } from "./proxmox.ts";
import type { Vm } from "./vm.ts";
import { looksLikeVmx, parseVmx } from "./vmx.ts";

async function parserOf(text: TextFile): Promise<((text: TextFile, faults: Faults) => Vm) | undefined> {
  const hasTag = (name: string): boolean => text.lines.some((line) => new RegExp(`<${name}([\\s>]|$)`).test(line.text));
  if (hasTag("domain")) return (await import("./libvirt.ts")).parseLibvirt;
  if (hasTag("VirtualBox")) return (await import("./virtualbox.ts")).parseVirtualBox;
  if (looksLikeVmx(text)) return parseVmx;
  return looksLikeProxmox(text) ? parseProxmox : undefined;
}

/** Undefined if the text is none of them. What is only doubtful goes to `warnings`. */
export async function readVm(text: TextFile, warnings: Diagnostic[]): Promise<Vm | undefined> {
  const parse = await parserOf(text);
  if (!parse) return undefined;
  const faults = faultsOf(text);
  const vm = parse(text, faults);
  refuseErrors(faults.list);
  warnings.push(...faults.list);
  return vm;
}
