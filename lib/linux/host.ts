// The running Linux kernel as the executor sees it: the kinds of host step.
import type { StepKind } from "../change/step_kind.ts";
import type { Host } from "../change/target.ts";
import { QUEUE_STEP } from "./devices/disks.ts";
import { upgradeStep } from "./earlier_steps.ts";
import { CARD_GROUPS, stepKindOf } from "./ethtool/groups.ts";
import { SYSFS_STEP } from "./kernel/any_attribute.ts";
import { SYMBOL_STEP } from "./kernel/kernel_symbols.ts";
import { ATTRIBUTE_STEP, MODULE_STEP } from "./kernel/module_steps.ts";
import { renamedSince, scope } from "./scope.ts";
import { ADAPTER_STEP } from "./steps/adapter.ts";
import { BINDING_STEP } from "./steps/binding.ts";
import { BOND_STEP } from "./steps/bond.ts";
import { CARD_RESET_STEP } from "./steps/card_reset.ts";
import { CARRIER_STEP } from "./steps/carrier.ts";
import { CASUALTY_STEP } from "./steps/casualties.ts";
import { DISK_QUEUES_STEP } from "./steps/disk_queues.ts";
import { PNP_STEP } from "./steps/pnp.ts";
import { SYSCTL_STEP } from "./sysctl/step.ts";

const STEP_KINDS: readonly StepKind[] = [
  ...CARD_GROUPS.map(stepKindOf),
  ADAPTER_STEP,
  ATTRIBUTE_STEP,
  BINDING_STEP,
  BOND_STEP,
  CARD_RESET_STEP,
  CARRIER_STEP,
  CASUALTY_STEP,
  DISK_QUEUES_STEP,
  MODULE_STEP,
  PNP_STEP,
  QUEUE_STEP,
  SYMBOL_STEP,
  SYSCTL_STEP,
  SYSFS_STEP,
];

export const LINUX: Host = {
  stepKinds: new Map(STEP_KINDS.map((kind) => [kind.name, kind])),
  upgradeStep,
  scope,
  renamedSince,
};
