// /hw/block: the scheduler, the read-ahead and the other attributes of each disk's queue.
import type { Draft } from "../change/draft.ts";
import type { Values } from "../change/plan.ts";
import { newStep } from "../change/step_kind.ts";
import { pciIdOf } from "../linux/devices/devices.ts";
import {
  diskPath,
  listDisks,
  OF_SCHEDULER,
  QUEUE_STEP,
  queuePath,
  queueValues,
  SCHEDULER,
  serialOf,
} from "../linux/devices/disks.ts";
import { attribute, exists, linkName, realPathOf } from "../linux/system/sysfs.ts";
import { type Limits, resolved, withBounds } from "../settings/bounds.ts";
import type { Assignment, ConfigurableDriver, Difference, Label, Setting } from "../settings/driver.ts";
import { driverProvider, restorationOf } from "../settings/driver_provider.ts";
import { choiceLabel, integerLabel, parseSwitch } from "../settings/labels.ts";
import type { Provider } from "../settings/provider.ts";
import { wordsOf } from "../text/columns.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../text/errors.ts";
import { globMatcher } from "../text/glob.ts";
import { basename } from "../text/paths.ts";
import { choices } from "../text/suggest.ts";

const NUMBERS = [
  "read_ahead_kb",
  "nr_requests",
  "queue_depth",
  "max_sectors_kb",
  "discard_max_bytes",
  "nomerges",
  "rq_affinity",
  "io_timeout",
  "io_poll_delay",
  "wbt_lat_usec",
];
const SWITCHES = ["rotational", "add_random", "iostats", "io_poll", "stable_writes"];
/** The attribute in which the driver states the highest value. */
const HIGHEST: Values = { max_sectors_kb: "max_hw_sectors_kb", discard_max_bytes: "discard_max_hw_bytes" };
const OTHER_NAMES = new Map([["elevator", SCHEDULER], ["read_ahead", "read_ahead_kb"], ["readahead", "read_ahead_kb"]]);

function numberLabel(name: string): Label {
  return withBounds(integerLabel(name, name === "io_poll_delay" ? -1 : 0, Number.MAX_SAFE_INTEGER));
}

const LABELS: readonly Label[] = [
  {
    name: SCHEDULER,
    allowed: "a scheduler such as none or mq-deadline",
    parse: (text) => /^[\w-]+$/.test(text) ? text.toLowerCase() : undefined,
  },
  ...NUMBERS.map(numberLabel),
  ...SWITCHES.map((name): Label => ({
    name,
    allowed: "1 or 0",
    parse: (text) => ({ ON: "1", OFF: "0" })[parseSwitch(text) ?? ""],
  })),
  choiceLabel("write_cache", ["write back", "write through"]),
];

function limitsOf(disk: string, label: string): Limits {
  const most = HIGHEST[label] && attribute(queuePath(disk, HIGHEST[label]));
  return { most: most ? Number(most) : undefined };
}

function schedulersOf(disk: string): string[] {
  return wordsOf(attribute(queuePath(disk, SCHEDULER))?.replace(/[[\]]/g, "") ?? "");
}

function valueFor(disk: string, given: Setting, present: Values, isRescheduled: boolean): string {
  const { label, valuePlace } = given;
  const refusal = (reason: string): Refusal =>
    new Refusal(`${disk} cannot have ${label}=${given.value}: ${reason}`, valuePlace);
  if (!(label in present) && !(isRescheduled && label.startsWith(OF_SCHEDULER))) {
    throw refusal("it has no such attribute");
  }
  const { value } = resolved(disk, given, present[label], () => limitsOf(disk, label));
  const { most = Infinity } = limitsOf(disk, label);
  if (Number(value) > most) throw refusal(`its driver allows at most ${most}`);
  return value;
}

function plan(draft: Draft, { device, settings, whole = settings }: Assignment): Difference[] {
  const present = queueValues(device);
  const isRescheduled = (settings.get(SCHEDULER)?.value ?? present[SCHEDULER]) !== present[SCHEDULER];
  const isReset = (label: string): boolean => isRescheduled && /^(nr_requests|wbt_lat_usec|iosched\/)/.test(label);
  const faults: Diagnostic[] = [];
  const own = [...whole.values()].filter(({ label }) => settings.has(label) || isReset(label));
  const to: Values = Object.fromEntries(
    own.flatMap((setting) =>
      collecting(faults, () => [[setting.label, valueFor(device, setting, present, isRescheduled)]]) ?? []
    ),
  );
  refuseErrors(faults);
  const differing = Object.entries(to).filter(([label, value]) => present[label] !== value);
  // What a new scheduler resets belongs to the way back.
  const from = Object.fromEntries(Object.entries(present).filter(([label]) => label in to || isReset(label)));
  if (differing.length > 0) draft.steps.push(newStep(QUEUE_STEP, device, { from, to }));
  return differing.map(([label, wanted]) => ({ device, label, wanted, found: present[label], unchecked: true }));
}

/** The driver of the disk itself, such as sd, virtio_blk or nvme. */
function driverOf(disk: string): string | undefined {
  return linkName(`${diskPath(disk)}/device/driver`) ?? linkName(`${diskPath(disk)}/device/device/driver`);
}

function controllerOf(disk: string): string | undefined {
  return realPathOf(diskPath(disk))?.split("/").map(pciIdOf).findLast(Boolean);
}

function diskDriver(devices: readonly string[]): ConfigurableDriver {
  return {
    labels: LABELS,
    // A newer kernel may have further attributes.
    labelNamed: (name) =>
      /^iosched\/\w+$/.test(name) || devices.some((disk) => Object.hasOwn(queueValues(disk), name))
        ? numberLabel(name)
        : undefined,
    labelMeant: (name) => OTHER_NAMES.get(name),
    devices,
    identifiers: `the name or the serial number of a disk, and those here are ${choices(devices, 8) || "none"}`,
    identify(text) {
      const name = text.startsWith("/dev/") ? basename(realPathOf(text) ?? text) : text;
      const [only, another] = devices.includes(name) ? [name] : devices.filter((disk) => serialOf(disk) === text);
      return another ? undefined : only;
    },
    matching: (pattern) => devices.filter((disk) => [disk, serialOf(disk) ?? disk].some(globMatcher(pattern))),
    facts: new Map([
      ["driver", driverOf],
      ["pci", controllerOf],
      ["kind", (disk) => exists(`${diskPath(disk)}/device`) ? "physical" : "virtual"],
      ["serial", serialOf],
      ["removable", (disk) => attribute(`${diskPath(disk)}/removable`)],
      ["rotational", (disk) => attribute(queuePath(disk, "rotational"))],
    ]),
    hardware: {
      offered: (disk) =>
        Object.keys(queueValues(disk)).map((name) => ({
          name,
          allowed: name === SCHEDULER
            ? `one of ${schedulersOf(disk).join(", ")}`
            : LABELS.find((label) => label.name === name && !label.isNumber)?.allowed ?? "a number",
        })),
      live: (_, disk) => new Map(Object.entries(queueValues(disk))),
      plan,
    },
  };
}

export const DISKS: Provider = driverProvider(/^\/hw\/block$/, {
  paths: () => [],
  open: (_, path) => Promise.resolve({ path, ...diskDriver(listDisks()) }),
  offline: () => diskDriver([]),
  onHotPlug: (draft, name) =>
    listDisks().includes(name) ? DISKS.saved(draft).map((section) => restorationOf(DISKS, section, name)) : [],
});
