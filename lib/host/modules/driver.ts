// /hw/module/NAME: a kernel module's parameters, in modprobe.d and, where it allows that, in sysfs.
import { type Draft, note } from "../../change/draft.ts";
import { newStep } from "../../change/step_kind.ts";
import { formatOption, optionFault } from "../../formats/modprobe_options.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { ATTRIBUTE_STEP } from "../../linux/kernel/module_steps.ts";
import {
  commandLineOptions,
  isBuiltIn,
  isLoaded,
  kernelModules,
  moduleInfo,
  type ModuleParameter,
  servedDevices,
} from "../../linux/kernel/modules.ts";
import type { Assignment, ConfigurableDriver, Difference, Label, LiveDevices, Setting } from "../../settings/driver.ts";
import { parseSwitch, switchLabel } from "../../settings/labels.ts";
import { Refusal } from "../../text/errors.ts";
import { choices, suggestion } from "../../text/suggest.ts";
import { attribute, attributeValue, canonicalAttribute, choicesIn } from "../../linux/system/sysfs.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { keepLoadFile, LOAD, planLoading } from "./loading.ts";
import { isSameOption, lastFor, planOptions } from "./options.ts";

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
  const { words } = choicesIn(parameter.path && attribute(parameter.path) || "") ?? {};
  if (words) {
    const parse = (text: string): string | undefined => words.find((word) => word.toLowerCase() === text.toLowerCase());
    return { name, allowed: `one of ${words.join(", ")}`, words, parse };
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

/** A built-in module takes no options from modprobe.d. */
function adviseCommandLine(draft: Draft, module: string, name: string, value: string): void {
  const given = lastFor(commandLineOptions(), module, name);
  if (given && isSameOption(given.value, value)) return;
  const word = `${module}.${formatOption(name, value)}`;
  const message = `${module} is built into the kernel; to have ${name} from the start of a boot, put ${word} on the ` +
    `kernel's command line${given ? " in place of this" : ""}. Until then only drvkit apply sets it`;
  draft.diagnostics.push(diagnose("warning", message, given?.place));
}

function planParameter(
  draft: Draft,
  { device: module, settings, isComparison, isTemporary }: Assignment,
  parameter: ModuleParameter,
  { label, value, valuePlace }: Setting,
): Difference[] {
  const { name, path, writable } = parameter;
  const found = presentValue(parameter);
  const isLive = path !== undefined && writable && found !== undefined;
  if (isLive && isBuiltIn(module) && !isTemporary) adviseCommandLine(draft, module, name, value);
  if (found === value) return [];
  if (isLive) {
    draft.steps.push(newStep(ATTRIBUTE_STEP, path, { from: { value: found }, to: { value } }));
    const devices = isComparison ? [] : servedDevices(module);
    const remark = `a device that is bound already may not get ${name}=${value} before it is bound again`;
    if (devices.length > 0) note(draft, `${module}: ${remark}: ${choices(devices, 4)}`);
  } else if (isBuiltIn(module)) {
    const given = lastFor(commandLineOptions(), module, name);
    if (found === undefined && given && isSameOption(given.value, value)) return [];
    const reason = `${module} is built into the kernel and ${name} cannot change while it runs`;
    throw new Refusal(`${reason}; put ${module}.${name}=${value} on the kernel's command line`, valuePlace);
  } else if (settings.get(LOAD)?.value === "ON" && !isLoaded(module)) {
    return [];
  } else if (isTemporary) {
    throw new Refusal(
      `${module} takes ${name} only as it is loaded, so that cannot be set for the time being`,
      valuePlace,
    );
  } else if (!isComparison) {
    note(draft, `${module}: ${name}=${value} goes to modprobe.d, and applies at the next load of the module`);
  }
  return [{ device: module, label, wanted: value, found, unchecked: true }];
}

/** Each parameter is saved for the next load, and is also set at once where sysfs allows that. */
function plan(draft: Draft, parameters: ReadonlyMap<string, ModuleParameter>, assignment: Assignment): Difference[] {
  const { device: module, earlier, replaces, isTemporary } = assignment;
  const isParameter = (label: string): boolean => label !== LOAD || parameters.has(LOAD);
  const settings = new Map([...assignment.settings].filter(([label]) => isParameter(label)));
  const nameOf = (label: string): string => parameters.get(label)?.name ?? label;
  const differences = [...settings.values()].flatMap((setting) =>
    planParameter(draft, assignment, parameters.get(setting.label) as ModuleParameter, setting)
  );
  const options = new Map<string, string | undefined>();
  for (const label of replaces ? earlier.keys().filter(isParameter) : []) options.set(nameOf(label), undefined);
  for (const { label, value } of settings.values()) options.set(nameOf(label), value);
  if (options.size > 0 && !isBuiltIn(module) && !isTemporary) planOptions(draft, module, options);
  return [...differences, ...parameters.has(LOAD) ? [] : planLoading(draft, assignment, options)];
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
    labelNamed: (name) => name === LOAD ? switchLabel(LOAD) : undefined,
    forget(draft, labels) {
      const names = labels.flatMap((label) => parameters.get(label)?.name ?? []);
      planOptions(draft, module, new Map(names.map((name) => [name, undefined])));
      if (labels.includes(LOAD)) keepLoadFile(draft, module, false);
    },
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
