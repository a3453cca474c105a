// Tells the descriptions of a virtual machine apart.
import type { Diagnostic } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { faultsOf } from "../../text/faults.ts";
import type { TextFile } from "../../text/text_file.ts";
import { looksLikeProxmox, parseProxmox } from "./proxmox.ts";
import type { Vm } from "./vm.ts";
import { looksLikeVmx, parseVmx } from "./vmx.ts";

/** Undefined if the text is none of them. What is only doubtful goes to `warnings`. */
export async function readVm(text: TextFile, warnings: Diagnostic[]): Promise<Vm | undefined> {
  const parse = text.lines.some((line) => /<domain[\s>]|<domain$/.test(line.text))
    ? (await import("./libvirt.ts")).parseLibvirt
    : looksLikeVmx(text)
    ? parseVmx
    : looksLikeProxmox(text) && parseProxmox;
  if (!parse) return undefined;
  const faults = faultsOf(text);
  const vm = parse(text, faults);
  refuseErrors(faults.list);
  warnings.push(...faults.list);
  return vm;
}
