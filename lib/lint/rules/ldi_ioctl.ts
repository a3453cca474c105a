// The rules of ldi_ioctl(9F).
import { addressed, bare, type Node } from "../c/syntax.ts";
import type { Site } from "../c/unit.ts";
import { bufferAt, variableAt } from "../c/variables.ts";
import { ioctlParameters } from "../roles.ts";
import { eachCall, type Rule } from "../rule.ts";

/** The operands of `a | b | c`. */
function flagsIn(expression: Node): string[] {
  const node = bare(expression);
  return node.type === "binary_expression" && node.operator === "|" ? node.children.flatMap(flagsIn) : [node.text];
}

/** A number other than 0 may be FKIOCTL spelt out, and a variable or a macro may hold anything. */
function isKnownFlag(flag: string): boolean {
  return /^(0|F(READ|WRITE|EXCL|NDELAY|NONBLOCK|NATIVE|KIOCTL))$/.test(flag);
}

function isUnchanged({ within }: Site, name: string): boolean {
  return !new RegExp(`\\b${name}\\s*[|&]?=(?!=)`).test(within.text);
}

function kernelFault(site: Site): string | undefined {
  const { within, args: [, command, argument, mode] } = site;
  if (!command || !argument || !mode) return undefined;
  const own = ioctlParameters(within)?.mode;
  const lacksFlag = flagsIn(mode).every((flag) =>
    flag !== "FKIOCTL" && (isKnownFlag(flag) || (flag === own && isUnchanged(site, flag)))
  );
  let base = addressed(argument);
  while (base?.type === "field_expression" && base.operator === ".") base = base.children[0];
  const kernel = (bufferAt(within, argument) ?? variableAt(within, base))?.name;
  const reason = /^I_(UN)?P(UN)?LINK$/.test(command.text)
    ? `${command.text} is a STREAMS ioctl`
    : kernel && `${kernel} is in the kernel's address space`;
  return lacksFlag && reason ? `${reason}, so the mode of ldi_ioctl needs FKIOCTL` : undefined;
}

function modeFault(site: Site): string | undefined {
  const { within, args: [, , argument, mode] } = site;
  const ioctl = ioctlParameters(within);
  const isPassedOn = ioctl && argument && bare(argument).text === ioctl.arg && isUnchanged(site, ioctl.arg);
  return isPassedOn && mode && flagsIn(mode).every(isKnownFlag)
    ? `the user's ${ioctl.arg} is passed on without ${ioctl.mode}, which tells its data model and address space`
    : undefined;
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
