// The host step that sets the resources of a Plug and Play device through its firmware.
import type { Values } from "../../change/plan.ts";
import { stepKind } from "../../change/step_kind.ts";
import { wordsOf } from "../../text/columns.ts";
import { formatRange } from "../../text/numbers.ts";
import { basename } from "../../text/paths.ts";
import { NoDetails } from "../details.ts";
import { boundModule, devicePath, listedResources } from "../devices/devices.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { exists, setAttribute } from "../system/sysfs.ts";
import { bind, unbind } from "./binding.ts";
import { hazardsOfDetaching } from "../devices/uses.ts";

/** The resources under the resource manager's names, and the driver, which has to let go while they change. */
export function pnpValues(device: string): Values {
  const { interrupts, ports, memory, channels } = listedResources(devicePath(device));
  return {
    IOADDR: ports.map(formatRange).join(" "),
    MEMADDR: memory.map(formatRange).join(" "),
    IRQ: interrupts.join(" "),
    DMAC: channels.join(" "),
    driver: boundModule(device) ?? "",
  };
}

const KEYWORDS = { IOADDR: "io", MEMADDR: "mem", IRQ: "irq", DMAC: "dma" };

export const PNP_STEP = stepKind({
  name: "pnp",
  schema: NoDetails,
  check(step) {
    requireCapability("CAP_SYS_ADMIN", `changing the resources of ${basename(step.subject)}`);
    requireSysfsAccess(`changing the resources of ${basename(step.subject)}`);
  },
  read: ({ subject }) => exists(devicePath(subject)) ? pnpValues(subject) : undefined,
  forecast: ({ subject }) => ({ hazards: hazardsOfDetaching(subject), losses: [] }),
  write({ subject: device, to: values }) {
    const present = pnpValues(device);
    if (Object.keys(KEYWORDS).some((name) => present[name] !== values[name])) {
      const resources = Object.entries(KEYWORDS).flatMap(([name, keyword]) =>
        wordsOf(values[name] ?? "").map((value) =>
          `${keyword} ${value.includes("-") ? `0x${value.replace("-", "-0x")}` : value}`
        )
      );
      unbind(device);
      for (const command of ["disable", `set ${resources.join(" ")}`, "activate"]) {
        setAttribute(`${devicePath(device)}/resources`, command);
      }
      // This makes the kernel ask the firmware, so that the read-back is not just our own words.
      setAttribute(`${devicePath(device)}/resources`, "get");
    }
    if (values.driver && !boundModule(device)) bind(device, values.driver);
  },
});
