// The rules of ldi_ioctl(9F).
import { addressed, bare, type Node } from "../c/syntax.ts";
import type { Site } from "../c/unit.ts";
import { bufferAt, variableAt } from "../c/variables.ts";
import { chainText, nameOf } from "../call_graph.ts";
import { isIoctl, parametersOf } from "../roles.ts";
import { eachCall, type Rule, type SourceFile } from "../rule.ts";
import { originOf, reachOf } from "../summaries/ioctl_values.ts";

/** The operands of `a | b | c`. */
function flagsIn(expression: Node): Node[] {
  const node = bare(expression);
  return node.type === "binary_expression" && node.operator === "|" ? node.children.flatMap(flagsIn) : [node];
}

/** A number other than 0 may be FKIOCTL spelt out, and a variable or a macro may hold anything. */
function isKnownFlag({ text }: Node): boolean {
  return /^(0|F(READ|WRITE|EXCL|NDELAY|NONBLOCK|NATIVE|KIOCTL))$/.test(text);
}

function kernelFault(site: Site, { directory }: SourceFile): string | undefined {
  const { within, args: [, command, argument, mode] } = site;
  if (!command || !argument || !mode) return undefined;
  const lacksFlag = flagsIn(mode).every((flag) =>
    flag.text !== "FKIOCTL" && (isKnownFlag(flag) || originOf(directory, within, flag) === "mode")
  );
  let base = addressed(argument);
  while (base?.type === "field_expression" && base.operator === ".") base = base.children[0];
  const kernel = (bufferAt(within, argument) ?? variableAt(within, base))?.name;
  const reason = /^I_(UN)?P(UN)?LINK$/.test(command.text)
    ? `${command.text} is a STREAMS ioctl`
    : kernel && `${kernel} is in the kernel's address space`;
  return lacksFlag && reason ? `${reason}, so the mode of ldi_ioctl needs FKIOCTL` : undefined;
}

function modeFault({ within, args: [, , argument, mode] }: Site, { directory }: SourceFile): string | undefined {
  if (!argument || !mode || !flagsIn(mode).every(isKnownFlag) || originOf(directory, within, argument) !== "arg") {
    return undefined;
  }
  const chain = reachOf(directory, within)?.chain.map(nameOf) ?? [];
  return `the user's ${bare(argument).text} is passed on without ${
    isIoctl(directory, within) ? parametersOf(within)[3] : "the ioctl's mode"
  }, which tells its data model and address space${chain.length > 1 ? ` (${chainText(chain)})` : ""}`;
}

export const LDI_IOCTL: readonly Rule[] = [
  {
    name: "ldi-kernel-flag",
    severity: "error",
    dialects: ["solaris"],
    reason: "Without FKIOCTL the driver below takes the argument for an address in a user process, and its copy fails.",
    example: "error = ldi_ioctl(handle, DKIOCINFO, (intptr_t)&info, FKIOCTL, kcred, &result);",
    inSource: eachCall(["ldi_ioctl"], kernelFault),
  },
  {
    name: "ldi-user-mode",
    severity: "error",
    dialects: ["solaris"],
    reason:
      "The mode of an ioctl says whether its caller is a 32-bit or a 64-bit process, or the kernel. The driver below needs that to read the argument.",
    example: "return (ldi_ioctl(soft->handle, cmd, arg, mode, cred, result));",
    inSource: eachCall(["ldi_ioctl"], modeFault),
  },
];
