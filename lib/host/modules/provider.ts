// /hw/module/NAME: the parameters of kernel modules.
import type { Draft } from "../../change/draft.ts";
import { parseOptionLines } from "../../formats/modprobe_options.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { isLoaded, kernelModules, moduleInfo, modulesWithParameters } from "../../linux/kernel/modules.ts";
import { driverProvider } from "../../settings/driver_provider.ts";
import type { Provider } from "../../settings/provider.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";
import { dropIns, isReadable } from "../tunables/boot_files.ts";
import { moduleDriver } from "./driver.ts";

const PREFIX = "/hw/module/";

/** Every module takes these. */
const COMMON_PARAMETERS = ["dyndbg", "async_probe"];

async function optionFaults(draft: Draft): Promise<Diagnostic[]> {
  const faults: Diagnostic[] = [];
  const options = dropIns(draft, "modprobe.d").flatMap(([path = ""]) =>
    isReadable(draft, path) && unlessRefused(() => parseOptionLines(draft.root.text(path))) || []
  );
  for (const [module, own] of Map.groupBy(options, ({ module }) => moduleName(module))) {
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

export const MODULES: Provider = driverProvider(new RegExp(`^${PREFIX}`), {
  paths: () => modulesWithParameters().map((name) => PREFIX + name),
  open: async (_, path) => ({ path, ...await moduleDriver(path.slice(PREFIX.length)) }),
  audit: optionFaults,
});
