// The rules on the rows of mscsi.
import { has } from "../../formats/mdevice.ts";
import { ANY_ADAPTER, describeAddress, DISK_DRIVER, MOST_ID, MOST_LUN, type ScsiDevice } from "../../formats/mscsi.ts";
import { IDE_DRIVER } from "./controller_models.ts";
import type { Finding } from "./finding.ts";
import { isEnabled, type LinkKit, type ScsiRow } from "./kit.ts";
import { rowAt } from "./sheet.ts";

/** These take rows without being host adapters by their letters. */
export const OTHER_ADAPTERS = [IDE_DRIVER, "usb_msto"];

/** The driver that an adapter column means. On SCO UNIX 3.2v4 it holds the prefix. */
export function adapterDriver(kit: LinkKit, adapter: string): string {
  if (kit.drivers.has(adapter)) return adapter;
  return kit.drivers.values().find((row) => row.prefix === adapter && has(row, "hostAdapter"))?.name ?? adapter;
}

/** The row of the first disk, which is the root disk of a SCSI system. */
export function firstDisk(kit: LinkKit): ScsiRow | undefined {
  return kit.scsiDevices.find(({ driver }) => driver === DISK_DRIVER);
}

/** A PC has up to four IDE channels. */
const MOST_IDE_CHANNEL = 3;

/** On wd the adapter's number is the channel, and the ID tells its master from its slave. */
function ideFaults(kit: LinkKit, { driver, number, id, lun, bus = 0 }: ScsiDevice): [field: number, message: string][] {
  const faults: [boolean, number, string][] = [
    [has(kit.drivers.get(driver), "hostAdapter"), 1, `${driver} is a host adapter, and no peripheral`],
    [number > MOST_IDE_CHANNEL, 2, `IDE has no channel ${number}; 0 is the primary and 1 the secondary`],
    [id > 1, 3, `IDE has no ID ${id}; 0 is the master and 1 the slave`],
    [lun > MOST_LUN, 4, `LUN ${lun} is outside 0 to ${MOST_LUN}`],
    [bus > 0, 5, `an IDE channel has no bus ${bus}`],
  ];
  return faults.filter(([holds]) => holds).map(([, field, message]) => [field, message]);
}

/** What is wrong with a device by itself, by field. */
export function deviceFaults(kit: LinkKit, device: ScsiDevice): [field: number, message: string][] {
  const name = adapterDriver(kit, device.adapter);
  const driver = kit.drivers.get(name);
  const model = kit.models.find((model) => model.driver === name);
  const isAdapter = has(driver, "hostAdapter") || model?.kind === "scsi" || OTHER_ADAPTERS.includes(name);
  if (name === IDE_DRIVER) return ideFaults(kit, device);
  const mostId = model?.isNarrow ? 7 : MOST_ID;
  const faults: [boolean, number, string][] = [
    [!!driver && !driver.faulty && !isAdapter, 0, `${name} is no host adapter: its mdevice row lacks the letter h`],
    [has(kit.drivers.get(device.driver), "hostAdapter"), 1, `${device.driver} is a host adapter, and no peripheral`],
    [name === ANY_ADAPTER && device.number > 0, 2, `the adapter number of an ${ANY_ADAPTER} row is always 0`],
    [
      device.id > mostId,
      3,
      `ID ${device.id} is outside 0 to ${mostId}${model?.isNarrow ? `, the IDs of ${name}` : ""}`,
    ],
    [device.lun > MOST_LUN, 4, `LUN ${device.lun} is outside 0 to ${MOST_LUN}`],
  ];
  return faults.filter(([holds]) => holds).map(([, field, message]) => [field, message]);
}

function* missingDrivers(kit: LinkKit, row: ScsiRow, only?: readonly string[]): Generator<Finding> {
  for (const [field, name] of [adapterDriver(kit, row.adapter), row.driver].entries()) {
    if (only?.includes(name) === false || name === ANY_ADAPTER || isEnabled(kit, name)) continue;
    const state = kit.drivers.has(name) ? "is switched off" : "is not in mdevice";
    const forRoot = field === 0
      ? `drvkit scsi move --from ${row.adapter} --to ADAPTER takes it to another adapter`
      : `it needs ${name}`;
    yield {
      rule: "mscsi",
      severity: field === 0 ? "error" : "warning",
      message: `${field === 0 ? "host adapter" : "peripheral driver"} ${name} ${state}, but ${rowAt(row)} uses it`,
      at: { row, field },
      key: `${field} ${name} ${row.driver} ${describeAddress(row)}`,
      advice: () => row === firstDisk(kit) ? `that may be the root disk, and ${forRoot}` : "remove that row first",
    };
  }
}

function* repeatedAddresses(kit: LinkKit, rows: readonly ScsiRow[]): Generator<Finding> {
  const identity = (row: ScsiRow): string =>
    row.adapter === ANY_ADAPTER
      ? `${row.driver} on ${ANY_ADAPTER}`
      : describeAddress({ ...row, adapter: adapterDriver(kit, row.adapter) });
  for (const [address, [first, ...rest]] of Map.groupBy(rows, identity)) {
    for (const [index, row] of rest.entries()) {
      yield {
        rule: "scsi-address",
        severity: "error",
        message: `${address} is taken by ${first?.driver} (${first && rowAt(first)})`,
        at: { row, field: row.adapter === ANY_ADAPTER ? 1 : 3 },
        key: `${address} ${index}`,
      };
    }
  }
}

/** With `only`, the drivers that rows lack are reported just for those named. */
export function scsiFaults(kit: LinkKit, only?: readonly string[]): Finding[] {
  const rows = kit.scsiDevices.filter((row) => !row.faulty);
  return [
    ...rows.flatMap((row) => [...missingDrivers(kit, row, only)]),
    ...rows.filter(({ adapter }) => only?.includes(adapterDriver(kit, adapter)) ?? true).flatMap((row) =>
      deviceFaults(kit, row).map(([field, message]): Finding => ({
        rule: "scsi-address",
        severity: "error",
        message,
        at: { row, field },
        key: message,
      }))
    ),
    ...repeatedAddresses(kit, rows.filter(({ adapter }) => only?.includes(adapterDriver(kit, adapter)) ?? true)),
  ];
}
