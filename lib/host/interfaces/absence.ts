// A saved interface that is not there. That is no fault if its card serves elsewhere, or if it is yet to be made.
import type { Draft } from "../../change/draft.ts";
import { DEFAULTS } from "../../formats/devcfg.ts";
import { formatPciAddress, parsePciAddress } from "../../formats/pci_address.ts";
import { boundModule, interfacesOf, networkDevices } from "../../linux/devices/devices.ts";
import { isPattern } from "../../settings/judge.ts";
import type { OpenSection, Scope } from "../../settings/provider.ts";
import { savedOrigins } from "../../settings/saved.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { basename } from "../../text/paths.ts";
import { formerNames, loadStore } from "../store.ts";
import { VIRTUAL } from "./driver.ts";

/** Drivers that take a card away from the host's network on purpose. */
const PASSING_THROUGH = /^(\w+_)?vfio_|^pci_stub$|^xen_pciback$|uio/;

function holderOf(device: string): string | undefined {
  const module = boundModule(device) ?? "";
  return PASSING_THROUGH.test(module) && interfacesOf(device).length === 0 ? module : undefined;
}

function excuseFor(draft: Draft, name: string, origin: string | undefined, scope: Scope): Diagnostic | undefined {
  const excuse = (severity: "note" | "warning", reason: string): Diagnostic => ({
    severity,
    message: `${name} is left out: ${reason}`,
    rule: "absent",
  });
  const later = "it gets its settings when it appears";
  const isExpected = scope.isComparison || scope.isCheck;
  if (origin === VIRTUAL) return isExpected ? undefined : excuse("note", `it has not been made yet; ${later}`);
  const address = parsePciAddress(name);
  const device = address ? `pci/${formatPciAddress(address)}` : origin;
  const isSuspended = loadStore(draft).entries.some((card) =>
    card.suspended && (`pci/${card.board?.location}` === device || formerNames(card).includes(name))
  );
  if (isSuspended) return excuse("note", "its card is suspended");
  if (device) {
    const holder = holderOf(device);
    return holder ? excuse("note", `its card, ${basename(device)}, is bound to ${holder}`) : undefined;
  }
  // No origin is saved for a tap or a card on USB, and earlier releases saved none at all.
  const away = networkDevices().find(holderOf);
  if (away) return excuse("warning", `it is not there, and may be ${basename(away)}, which ${holderOf(away)} has`);
  return scope.isBoot ? excuse("warning", `it is not there; ${later}`) : undefined;
}

/** A saved section without the identifiers whose absence has a good reason. It tells each reason. */
export function withoutExcused(draft: Draft, section: OpenSection, scope: Scope): OpenSection {
  const { driver, path, blocks } = section;
  const origins = savedOrigins(draft, path);
  const isExcused = (name: string): boolean => {
    if (name === DEFAULTS || driver.identify(name) !== undefined || isPattern(driver, name)) return false;
    const excuse = excuseFor(draft, name, origins.get(name), scope);
    if (excuse) draft.diagnostics.push(excuse);
    return excuse !== undefined;
  };
  return {
    ...section,
    blocks: blocks.map((block) => ({ ...block, devices: block.devices.filter(({ name }) => !isExcused(name)) })),
  };
}
