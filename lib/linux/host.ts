// The running Linux kernel as the executor sees it: a driver for each kind of host step.
import type { Host, StepDriver } from "../change/target.ts";
import { BINDING_DRIVER } from "./devices/binding_step.ts";
import { PNP_DRIVER } from "./devices/pnp_step.ts";
import { CARD_GROUPS, ethtoolDriver } from "./ethtool/groups.ts";
import { SYMBOL_DRIVER } from "./kernel/kernel_symbols.ts";
import { ATTRIBUTE_DRIVER, MODULE_DRIVER } from "./kernel/module_steps.ts";
import { ADAPTER_DRIVER } from "./network/adapter_step.ts";
import { BOND_DRIVER } from "./network/bond_step.ts";
import { CARRIER, CARRIER_DRIVER } from "./network/carrier_step.ts";
import { SYSCTL, SYSCTL_DRIVER } from "./sysctl/step.ts";
import { attribute, linkName } from "./system/sysfs.ts";

export const LINUX: Host = {
  drivers: new Map<string, StepDriver>([
    ...CARD_GROUPS.map((group): [string, StepDriver] => [group.kind, ethtoolDriver(group)]),
    ["adapter", ADAPTER_DRIVER],
    ["attribute", ATTRIBUTE_DRIVER],
    ["binding", BINDING_DRIVER],
    ["bond", BOND_DRIVER],
    [CARRIER, CARRIER_DRIVER],
    ["module", MODULE_DRIVER],
    ["pnp", PNP_DRIVER],
    ["symbol", SYMBOL_DRIVER],
    [SYSCTL, SYSCTL_DRIVER],
  ]),
  scope: () => ({
    boot: attribute("/proc/sys/kernel/random/boot_id") ?? "",
    network: linkName("/proc/self/ns/net") ?? "",
  }),
};
