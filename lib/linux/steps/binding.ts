// The host step that binds one device to a driver, or to none.
import type { Values } from "../../change/plan.ts";
import { HARMLESS, stepKind } from "../../change/step_kind.ts";
import { reasonOf, Refusal } from "../../text/errors.ts";
import { basename, dirname } from "../../text/paths.ts";
import { NoDetails } from "../details.ts";
import { boundModule, devicePath, interfacesOf, moduleOfDriver } from "../devices/devices.ts";
import { isHeldThroughVfio } from "../devices/iommu.ts";
import { waitUntil } from "../system/libc.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { attribute, entriesIn, exists, setAttribute } from "../system/sysfs.ts";
import { INTERFACE_MILLISECONDS } from "./adapter.ts";
import { forecastDetaching } from "./dependents.ts";
import { recordOfDisks } from "./disk_queues.ts";
import { hazardsOfDetaching } from "../devices/uses.ts";

/** A driver's name on its bus can differ from its module's, and is only known once that is loaded. */
function driverOf(bus: string, module: string): string | undefined {
  const drivers = entriesIn(`/sys/bus/${bus}/drivers`);
  return drivers.find((driver) => driver === module) ??
    drivers.find((driver) => moduleOfDriver(bus, driver) === module);
}

/** The driver and, on a bus that has one, the override; both by module name, and empty for none. */
export function bindingOf(device: string): Values {
  const bus = dirname(device);
  const override = attribute(`${devicePath(device)}/driver_override`)?.replace(/^\(null\)$/, "");
  const isLoadedDriver = override && exists(`/sys/bus/${bus}/drivers/${override}`);
  return {
    driver: boundModule(device) ?? "",
    ...override !== undefined && { override: isLoadedDriver ? moduleOfDriver(bus, override) : override },
  };
}

export function unbind(device: string): void {
  if (boundModule(device)) setAttribute(`${devicePath(device)}/driver/unbind`, basename(device));
}

function requireDriver(device: string, module: string): string {
  const driver = driverOf(dirname(device), module);
  if (!driver) throw new Refusal(`${module} is not loaded, or has no driver for the ${dirname(device)} bus`);
  return driver;
}

export function bind(device: string, module: string): void {
  const driver = requireDriver(device, module);
  try {
    setAttribute(`/sys/bus/${dirname(device)}/drivers/${driver}/bind`, basename(device));
  } catch (error) {
    throw new Refusal(
      `${module} rejects the card ${basename(device)} (${
        reasonOf(error).replace(/^.*: /, "")
      }); the kernel log may say why`,
    );
  }
}

export const BINDING_STEP = stepKind({
  name: "binding",
  schema: NoDetails,
  reshapes: true,
  check(step) {
    requireCapability("CAP_SYS_ADMIN", `changing the driver of ${basename(step.subject)}`);
    requireSysfsAccess(`changing the driver of ${basename(step.subject)}`);
  },
  read: ({ subject }) =>
    exists(devicePath(subject))
      ? { ...bindingOf(subject), interface: interfacesOf(subject).length > 0 ? "present" : "" }
      : undefined,
  forecast({ subject, to }, earlier) {
    if (to.driver === (boundModule(subject) ?? "")) return HARMLESS;
    if (isHeldThroughVfio(subject)) {
      const hazard = `a program has ${basename(subject)} open through vfio-pci, and the unbind would wait for it`;
      return { hazards: [hazard], losses: [] };
    }
    const ofInterfaces = forecastDetaching(subject, earlier);
    return {
      ...ofInterfaces,
      record: ofInterfaces.record ?? recordOfDisks(subject),
      hazards: [...hazardsOfDetaching(subject), ...ofInterfaces.hazards],
    };
  },
  write({ subject: device, to: { driver = "", override, interface: wantsInterface } }) {
    const setOverride = (module: string): void =>
      setAttribute(`${devicePath(device)}/driver_override`, driverOf(dirname(device), module) ?? module);
    if (driver !== (boundModule(device) ?? "")) {
      if (driver) requireDriver(device, driver);
      // Set first, so that no other driver takes the card meanwhile, and so that a driver takes back a card it once
      // had.
      if (override !== undefined && driver) setOverride(driver);
      unbind(device);
      if (driver) bind(device, driver);
    }
    if (override !== undefined) setOverride(override);
    if (wantsInterface && !waitUntil(INTERFACE_MILLISECONDS, () => interfacesOf(device).length > 0)) {
      throw new Refusal(
        `${driver} ${boundModule(device) ? "took" : "did not take"} the card ${
          basename(device)
        }, and no network interface appeared`,
      );
    }
  },
});
