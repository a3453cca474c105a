// Whether udev has finished with an interface.
import { attribute, exists } from "../system/sysfs.ts";
import type { Interface } from "./interfaces.ts";

/** udev renames a new interface and sets its .link file, which could undo whatever is set meanwhile. */
export function isAwaitingUdev({ index }: Interface): boolean {
  if (!exists("/run/udev/control")) return false;
  const record = attribute(`/run/udev/data/n${index}`);
  return record === undefined || /^E:ID_(RENAMING|PROCESSING)=1$/m.test(record);
}
