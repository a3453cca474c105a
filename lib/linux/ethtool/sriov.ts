// The virtual functions of a network card.
import type { Values } from "../../change/plan.ts";
import { describeMismatch, type Mismatch, mismatchesWith } from "../../change/step_kind.ts";
import { parsePciAddress } from "../../formats/pci_address.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { basename } from "../../text/paths.ts";
import { choices } from "../../text/suggest.ts";
import { boundModule, devicePath, interfacesOf } from "../devices/devices.ts";
import { attribute, entriesIn, inodeOf, linkName, setAttribute } from "../system/sysfs.ts";
import { driverInfo, type Group } from "./request.ts";
import { FUNCTION_LABEL, FUNCTIONS } from "./virtual_functions.ts";

/** Through the card's address, since /sys/class/net may be that of another namespace. */
function cardPath(name: string): string {
  const bus = driverInfo(name)?.bus ?? "";
  return parsePciAddress(bus) ? devicePath(`pci/${bus}`) : "/nowhere";
}

export function mostFunctions(name: string): number {
  return Number(attribute(`${cardPath(name)}/sriov_totalvfs`) ?? 0);
}

/** Each as `pci/ADDRESS`. */
function functionsOf(name: string): string[] {
  const card = cardPath(name);
  return entriesIn(card).filter((entry) => entry.startsWith("virtfn"))
    .flatMap((entry) => linkName(`${card}/${entry}`) ?? [])
    .map((address) => `pci/${address}`);
}

export function interfacesOfFunctions(name: string): string[] {
  return functionsOf(name).flatMap((device) => interfacesOf(device));
}

/** It is switched on, handed to a VM, or moved to another namespace. */
function isBusy(device: string): boolean {
  const isDown = (port: string): boolean => !(Number(attribute(`${devicePath(device)}/net/${port}/flags`)) & 1);
  const ports = interfacesOf(device);
  return boundModule(device) !== undefined && !(ports.length > 0 && ports.every(isDown));
}

function countOf(name: string): string | undefined {
  return attribute(`${cardPath(name)}/sriov_numvfs`);
}

/** Why the card should not get this number of functions just now. */
export function objectionToCount(name: string, count: string): string | undefined {
  const busy = count === countOf(name) ? [] : functionsOf(name).filter(isBusy).map(basename);
  return busy.length > 0 ? `any change removes all its functions, and ${choices(busy, 4)} is in use` : undefined;
}

/** Functions that are made anew have the old addresses, but another entry in sysfs. */
function generationOf(name: string): number | undefined {
  return inodeOf(`${cardPath(name)}/virtfn0`);
}

/** When several changes are undone at once, `functions` also names some that only a later change has made. */
function lostSettings(name: string, functions: Values): Mismatch[] {
  const count = Number(countOf(name));
  const isThere = (label: string): boolean => Number(FUNCTION_LABEL.exec(label)?.[1]) < count;
  return mismatchesWith(FUNCTIONS.read(name), functions).filter((setting) => isThere(setting.name));
}

export const SRIOV: Group = {
  kind: "nic.sriov",
  read(name) {
    const count = countOf(name);
    return count === undefined ? undefined : { sriov_vfs: count };
  },
  hazards(name, { sriov_vfs: count = "0" }) {
    const objection = objectionToCount(name, count);
    return objection ? [`${name} cannot have sriov_vfs=${count}: ${objection}`] : [];
  },
  wayBack(name, { sriov_vfs: count }) {
    const generation = count === countOf(name) ? undefined : generationOf(name);
    return generation === undefined ? {} : { generation, functions: FUNCTIONS.read(name) };
  },
  write(name, { sriov_vfs: count = "0" }, { functions = {} }) {
    const path = `${cardPath(name)}/sriov_numvfs`;
    // The kernel goes from one number to another only through none.
    if (count !== "0" && ![count, "0"].includes(countOf(name) ?? "")) setAttribute(path, "0");
    setAttribute(path, count);
    const lost = lostSettings(name, functions).map((setting) => [setting.name, setting.wanted]);
    if (lost.length > 0) FUNCTIONS.write(name, Object.fromEntries(lost), {});
  },
  aftermath(step) {
    const { functions, generation } = step.details.to;
    const now = generationOf(step.subject);
    if (!functions || now === undefined || now === generation) return { step, diagnostics: [] };
    const faults = lostSettings(step.subject, functions)
      .map((setting) => diagnose("error", `could not restore ${describeMismatch(step, setting)}`));
    const message = `${step.subject}: its virtual functions are made anew, and get back only what vfN_* sets; ` +
      "their rate limits, and the settings of their own interfaces, start afresh";
    return { step, diagnostics: [...faults, diagnose("warning", message)] };
  },
};
