// /hw/module/NAME: a kernel module's parameters, through sysfs where it allows that and through modprobe.d otherwise.
import { type Draft, note } from "../../change/draft.ts";
import { newStep } from "../../change/step_kind.ts";
import { editOptions, optionFault } from "../../formats/modprobe_options.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { ATTRIBUTE_STEP, attributeValue, canonicalAttribute } from "../../linux/kernel/module_steps.ts";
import { isBuiltIn, isLoaded, kernelModules, moduleInfo, type ModuleParameter } from "../../linux/kernel/modules.ts";
import type { Assignment, ConfigurableDriver, Difference, Label, LiveDevices } from "../../settings/driver.ts";
import { parseSwitch } from "../../settings/labels.ts";
import { Refusal } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";

/** Bits, and whether there is a sign. */
const INTEGER_TYPES: ReadonlyMap<string, readonly [number, boolean]> = new Map(Object.entries(
  {
    byte: [8, false],
    short: [16, true],
    ushort: [16, false],
    int: [32, true],
    uint: [32, false],
    hexint: [32, false],
    long: [64, true],
    ulong: [64, false],
    ullong: [64, false],
  } as const,
));

function presentValue({ path }: ModuleParameter): string | undefined {
  return path && attributeValue(path);
}

function labelOf(parameter: ModuleParameter): Label {
  const name = parameter.name.toLowerCase();
  const type = parameter.type.replace(/^array of /, "");
  const [bits, signed] = INTEGER_TYPES.get(type) ?? [];
  const each = (parse: (text: string) => string | undefined) => (text: string): string | undefined => {
    const values = (type === parameter.type ? [text] : text.split(/\s*,\s*/)).map(parse);
    return values.includes(undefined) ? undefined : values.join(",");
  };
  const several = type === parameter.type ? "" : ", or several with commas between them";
  if (bits) {
    const [least, most] = signed
      ? [-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n]
      : [0n, 2n ** BigInt(bits) - 1n];
    const parse = (text: string): string | undefined =>
      /^(-?\d+|0x[\da-f]+)$/i.test(text) && BigInt(text) >= least && BigInt(text) <= most
        ? String(BigInt(text))
        : undefined;
    return { name, allowed: `a number from ${least} to ${most}${several}`, parse: each(parse) };
  }
  if (/bool/.test(type) || (type === "" && /^[YN]$/.test(presentValue(parameter) ?? ""))) {
    return {
      name,
      allowed: `ON or OFF${several}`,
      parse: each((text) => ({ ON: "Y", OFF: "N" })[parseSwitch(text) ?? ""]),
    };
  }
  return {
    name,
    allowed: "text without a double quote or a backslash",
    isText: true,
    parse: (text) => optionFault(text) ? undefined : canonicalAttribute(text),
  };
}

/** Plans options in drvkit's own file of modprobe.d. An undefined value removes one. */
export function planOptions(draft: Draft, module: string, options: ReadonlyMap<string, string | undefined>): void {
  const path = `etc/modprobe.d/drvkit-${module}.conf`;
  const text = editOptions(draft.root.text(path), module, options);
  if (text.lines.length > 0) draft.root.writeText(path, text);
  else draft.root.remove(path);
}

function plan(
  draft: Draft,
  parameters: ReadonlyMap<string, ModuleParameter>,
  { device: module, settings, earlier, replaces, isComparison }: Assignment,
): Difference[] {
  const dropped = replaces ? [...earlier.keys()].filter((label) => !settings.has(label)) : [];
  const options = new Map<string, string | undefined>(
    dropped.map((label) => [parameters.get(label)?.name ?? label, undefined]),
  );
  const differences = [...settings.values()].flatMap(({ label, value, valuePlace }): Difference[] => {
    const parameter = parameters.get(label) as ModuleParameter;
    const found = presentValue(parameter);
    const isLive = parameter.path !== undefined && parameter.writable && found !== undefined;
    if (!isLive && !isBuiltIn(module)) options.set(parameter.name, value);
    // A saved option would bring back its old value at the next load.
    else if (earlier.has(label) && earlier.get(label) !== value) options.set(parameter.name, undefined);
    if (found === value) return [];
    if (isLive) {
      draft.steps.push(newStep(ATTRIBUTE_STEP, parameter.path, { from: { value: found }, to: { value } }));
    } else if (isBuiltIn(module)) {
      const reason = `${module} is built into the kernel and ${parameter.name} cannot change while it runs`;
      throw new Refusal(`${reason}; put ${module}.${parameter.name}=${value} on the kernel's command line`, valuePlace);
    } else if (!isComparison) {
      note(
        draft,
        `${module}: ${parameter.name}=${value} goes to modprobe.d, and applies at the next load of the module`,
      );
    }
    return [{ device: module, label, wanted: value, found, unchecked: true }];
  });
  if (options.size > 0) planOptions(draft, module, options);
  return differences;
}

export interface ModuleDriver extends ConfigurableDriver {
  readonly hardware: LiveDevices;
  /** A label in the letter case that the kernel insists on. */
  spelling(label: string): string;
}

export async function moduleDriver(given: string): Promise<ModuleDriver> {
  const module = moduleName(given);
  if (!isLoaded(module) && !kernelModules().has(module)) {
    throw new Refusal(`the running kernel has no module ${module}${suggestion(module, kernelModules().keys())}`);
  }
  const parameters = new Map(
    (await moduleInfo(module)).parameters.map((parameter) => [parameter.name.toLowerCase(), parameter]),
  );
  return {
    labels: [...parameters.values()].map(labelOf),
    spelling: (label) => parameters.get(label)?.name ?? label,
    devices: [module],
    identifiers: `${module} or defaults`,
    identify: (identifier) => moduleName(identifier).toLowerCase() === module.toLowerCase() ? module : undefined,
    hardware: {
      offered: () =>
        [...parameters.values()].map((parameter) => ({
          ...labelOf(parameter),
          allowed: labelOf(parameter).allowed + (parameter.writable ? "" : " (at the next load)"),
        })),
      live: () =>
        new Map([...parameters].flatMap(([label, parameter]): [string, string][] => {
          const value = parameter.writable ? presentValue(parameter) : undefined;
          return value && labelOf(parameter).parse(value) === value ? [[label, value]] : [];
        })),
      plan: (draft, assignment) => plan(draft, parameters, assignment),
    },
  };
}
