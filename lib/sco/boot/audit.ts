// `drvkit check` on the way from the boot string to the root disk and the network.
import type { Draft } from "../../change/draft.ts";
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { PCI_DRIVER } from "../linkkit/controller_models.ts";
import { diagnosticOf } from "../linkkit/finding.ts";
import { isEnabled } from "../linkkit/kit.ts";
import type { KitKind } from "../linkkit/system.ts";
import { afterShutdown, bootStringFaults } from "./boot_string.ts";
import { demandsOf, type Release } from "./demands.ts";
import { interruptFaults } from "./isa_cards.ts";
import { type Kernel, kernelOf } from "./kernel.ts";
import { describeSorted, sortDrivers, type SortedDrivers } from "./last_boot.ts";
import { machineFaults } from "./machine_faults.ts";
import { rootDiskOf, type Verdict } from "./root_disk.ts";
import { whyAbsent } from "./routes.ts";
import type { Situation } from "./situation.ts";

export interface BootAudit {
  readonly release?: Release;
  /** Without one, the kit is not that of a whole system. */
  readonly hasDiskDriver: boolean;
  readonly findings: readonly Diagnostic[];
  /** What is no fault, but worth knowing. The sentence on the root disk comes last. */
  readonly remarks: readonly string[];
  readonly data: { rootDisk: Verdict; sentence: string; kernel: Kernel } & Partial<SortedDrivers>;
}

function networkFaults({ kit, boot, hardware }: Situation): Diagnostic[] {
  const boots = [boot, afterShutdown(boot) ?? boot];
  const lackOf = (driver: string): string | undefined => boots.map((one) => whyAbsent(kit, one, driver)).find(Boolean);
  const fault = (message: string): Diagnostic[] => [{ severity: "error", message, rule: "card" }];
  for (const { name, isPci, drivers } of hardware?.devices.filter(({ kind }) => kind === "network") ?? []) {
    const driver = drivers.find((name) => isEnabled(kit, name));
    if (driver === undefined) continue;
    const busLack = isPci && !hardware?.foundDisks && lackOf(PCI_DRIVER);
    if (busLack) return fault(`the ${name} is on PCI, and ${busLack}`);
    if (lackOf(driver)) return fault(`the ${name} has no driver, since ${lackOf(driver)}`);
  }
  return [];
}

export function auditBoot(draft: Draft, situation: Situation, system: KitKind, imageSize?: number): BootAudit {
  const { kit, boot, hardware, lastBoot, routes } = situation;
  const { verdict, sentence, route, controller } = rootDiskOf(situation);
  const kernel = kernelOf(draft, kit, boot);
  const drivers = hardware?.foundDisks && lastBoot && sortDrivers(kit, lastBoot);
  const when = lastBoot?.file ? `at the last boot in ${lastBoot.file}` : "in the imported list";
  const unreachable = diagnose("error", "no enabled driver can reach the root disk", route?.place);
  const interrupts = hardware ? interruptFaults(kit, hardware).map(diagnosticOf) : [];
  const demands = demandsOf(draft, situation);
  return {
    release: demands.release,
    hasDiskDriver: routes.home !== undefined,
    findings: [
      ...bootStringFaults(kit, boot),
      ...system === "OpenServer" ? interrupts : interrupts.map(asWarning),
      ...networkFaults(situation),
      ...machineFaults(situation, demands, controller, imageSize),
      ...verdict === "unreachable" ? [{ ...unreachable, rule: "root-disk" }] : [],
    ],
    remarks: [
      ...drivers ? describeSorted(drivers, when) : [],
      kernel.newer &&
      `${kernel.path} is older than ${kernel.newer}, so what follows holds only after a relink (link_unix)`,
      !kernel.path && routes.home && "this root has no kernel, so whether that matches the link kit is unknown",
      controller?.caution,
      sentence,
    ].flatMap((remark) => remark || []),
    data: { rootDisk: verdict, sentence, kernel, ...drivers },
  };
}
