// What installing a package is on either system: where its files go, in what form, and which majors it gets.
import { MOST_MAJOR } from "../../formats/mdevice.ts";
import { componentNamed, type KitFormat, placeInKit } from "../../packages/components.ts";
import { Refusal } from "../../text/errors.ts";
import { decodeText, plainBytes } from "../../text/text_file.ts";
import { firstFreeRun } from "./holders.ts";
import type { LinkKit } from "./kit.ts";
import { inConf, type Layout } from "./layout.ts";

export function destinationOf(layout: Layout, format: KitFormat, driver: string, file: string): string {
  return inConf(layout, placeInKit(format, driver, file));
}

/** A file's content as the link kit is to have it. */
export function installedForm(file: string, bytes: Uint8Array): Uint8Array {
  return componentNamed(file)?.isTable ? plainBytes(decodeText(file, bytes).lines) : bytes;
}

/** On UnixWare, well above the majors of the base system, whose own numbers a copied tree may not show in full. */
const FIRST_MAJOR: Readonly<Record<KitFormat, number>> = { openServer: 1, unixWare: 128 };

/** The first of `count` majors for a new driver. */
export function assignMajor(kit: LinkKit, format: KitFormat, count = 1): number {
  const major = firstFreeRun(kit, FIRST_MAJOR[format], count);
  if (format === "openServer" && major + count - 1 > MOST_MAJOR) throw new Refusal("every major is in use");
  return major;
}
