// What the kernel knows of this process.
import { fromUtf8 } from "../../text/bytes.ts";
import { attribute, binaryAttribute } from "./sysfs.ts";

/** Whether reading the terminal is safe: the kernel stops a background job that tries. */
export function isInForeground(): boolean {
  const [, , group, , , foreground] = attribute("/proc/self/stat")?.replace(/^.*\) /s, "").split(" ") ?? [];
  return foreground === group || foreground === "-1";
}

export function hasUtf8Arguments(): boolean {
  const bytes = binaryAttribute("/proc/self/cmdline");
  return bytes !== undefined && fromUtf8(bytes) !== undefined;
}
