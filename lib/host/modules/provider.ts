// /hw/module/NAME: the parameters of kernel modules.
import type { Draft } from "../../change/draft.ts";
import { DEFAULTS, parseDefinition, type Section } from "../../formats/devcfg.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { isLoaded, kernelModules, moduleInfo, modulesWithParameters } from "../../linux/kernel/modules.ts";
import { attributeValue } from "../../linux/system/sysfs.ts";
import { driverProvider } from "../../settings/driver_provider.ts";
import { switchLabel, textLabel } from "../../settings/labels.ts";
import type { Provider } from "../../settings/provider.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { suggestion } from "../../text/suggest.ts";
import { moduleDriver } from "./driver.ts";
import { LOAD } from "./loading.ts";
import { fileOptions, isSameOption, lastFor, modulesWithOptions, nextLoadFaults, ownOptions } from "./options.ts";

const PREFIX = "/hw/module/";

/** Every module takes these. */
const COMMON_PARAMETERS = ["dyndbg", "async_probe"];

async function optionFaults(draft: Draft): Promise<Diagnostic[]> {
  const faults: Diagnostic[] = [];
  for (const [module, own] of Map.groupBy(fileOptions(draft), ({ module }) => moduleName(module))) {
    // Any other name may be an alias, or a module of another kernel.
    const hasFile = kernelModules().has(module);
    const info = hasFile || isLoaded(module) ? await moduleInfo(module).catch(() => undefined) : undefined;
    const names = info?.parameters.map(({ name }) => moduleName(name));
    for (const { name, place } of own) {
      if (!names || [...names, ...COMMON_PARAMETERS].includes(moduleName(name))) continue;
      const message = `the module ${module} ${hasFile ? "has" : "shows"} no parameter ${name}${
        suggestion(name, names)
      }`;
      faults.push({ ...diagnose("warning", message, place), rule: "module-option" });
    }
  }
  return faults;
}

/** Only a new load mends this. A parameter that sysfs can write shows as a drift that `apply` would mend. */
async function loadedOtherwise(draft: Draft, module: string): Promise<Diagnostic[]> {
  const info = isLoaded(module) ? await moduleInfo(module).catch(() => undefined) : undefined;
  return ownOptions(draft, module).flatMap(({ name, value = "", place }) => {
    const parameter = info?.parameters.find((parameter) => parameter.name === name);
    const found = parameter?.path && !parameter.writable ? attributeValue(parameter.path) : undefined;
    if (found === undefined || isSameOption(found, value)) return [];
    const message = `${module}: ${name} is saved as ${value}, but the module was loaded with ${found || "none"}; ` +
      "load it again, or reboot";
    const drift = { driver: PREFIX + module, device: module, label: name.toLowerCase(), wanted: value, found };
    return [{ ...diagnose("error", message, place), rule: "drift", drift }];
  });
}

async function audit(draft: Draft): Promise<Diagnostic[]> {
  const findings = await optionFaults(draft);
  for (const module of modulesWithOptions(draft)) {
    findings.push(...nextLoadFaults(draft, module), ...await loadedOtherwise(draft, module));
  }
  return findings;
}

/** A module does not tell its defaults. So this takes what the administrator's files give to those that are loaded. */
async function capture(draft: Draft): Promise<Section[]> {
  const chosen = fileOptions(draft).filter(({ module, place }) =>
    /^\/(etc|run)\//.test(place.file) && isLoaded(moduleName(module))
  );
  const sections: Section[] = [];
  for (const [module, options] of Map.groupBy(chosen, ({ module }) => moduleName(module))) {
    const { parameters } = await moduleInfo(module);
    const definitions = parameters.flatMap(({ name, path }) => {
      const given = lastFor(options, module, name);
      return given && parseDefinition(`${name}=${(path && attributeValue(path)) || (given.value ?? "Y")}`) || [];
    });
    if (definitions[0]) {
      sections.push({ path: PREFIX + module, blocks: [{ devices: [{ name: DEFAULTS }], definitions }] });
    }
  }
  return sections;
}

export const MODULES: Provider = driverProvider(new RegExp(`^${PREFIX}`), {
  paths: () => modulesWithParameters().map((name) => PREFIX + name),
  open: async (_, path) => ({ path, ...await moduleDriver(path.slice(PREFIX.length)) }),
  // Only the module itself knows its parameters.
  offline: () => ({
    labels: [],
    labelNamed: (name) => name === LOAD ? switchLabel(name) : textLabel(name),
    devices: [],
    identifiers: "defaults",
    identify: () => undefined,
  }),
  capture,
  audit,
});
