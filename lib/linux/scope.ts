// Where a step is taken, and which interfaces it means.
import type { Identity, StepScope } from "../change/target.ts";
import { unlessRefused } from "../text/errors.ts";
import { driverInfo } from "./ethtool/request.ts";
import { type Interface, listInterfaces } from "./network/interfaces.ts";
import { attribute, linkName } from "./system/sysfs.ts";

function busOf({ name, permanentAddress }: Interface): string | undefined {
  return permanentAddress && unlessRefused(() => driverInfo(name)?.bus) || undefined;
}

function identityOf(found: Interface): Identity {
  const { name, index, kind, permanentAddress } = found;
  return { name, index, kind, address: permanentAddress, bus: busOf(found) };
}

export function scope(names: ReadonlySet<string> = new Set()): StepScope {
  return {
    boot: attribute("/proc/sys/kernel/random/boot_id") ?? "",
    network: linkName("/proc/self/ns/net") ?? "",
    interfaces: names.size > 0 ? listInterfaces().filter(({ name }) => names.has(name)).map(identityOf) : undefined,
  };
}

/** A card that has replaced another in its slot has taken over its settings, and so counts as that one. */
function isSuccessor(was: Identity, found: Interface): boolean {
  return !was.address || !found.permanentAddress || (was.bus !== undefined && busOf(found) === was.bus);
}

/**
 * An index holds for one boot and one bind, and a card's own address for ever. The name comes last. An interface that
 * has gone and left its name to another card gets a name that none can have.
 */
export function renamedSince(earlier: StepScope): Map<string, string> {
  const { interfaces = [] } = earlier;
  const all = interfaces.length > 0 && unlessRefused(listInterfaces) || [];
  const now = scope();
  const isSameScope = now.boot === earlier.boot && now.network === earlier.network;
  const byIndex = new Map(all.map((found) => [found.index, found]));
  const byName = new Map(all.map((found) => [found.name, found]));
  const byAddress = Map.groupBy(all, ({ permanentAddress }) => permanentAddress);
  const nameOf = (was: Identity): string => {
    const atIndex = isSameScope ? byIndex.get(was.index) : undefined;
    if (atIndex && atIndex.kind === was.kind) return atIndex.name;
    const [withAddress, twin] = was.address && byAddress.get(was.address) || [];
    if (withAddress && !twin) return withAddress.name;
    const namesake = byName.get(was.name);
    const isAnother = namesake && namesake.permanentAddress !== was.address && !isSuccessor(was, namesake);
    return isAnother ? `the former ${was.name}` : was.name;
  };
  return new Map(interfaces.map((was) => [was.name, nameOf(was)] as const).filter(([old, name]) => old !== name));
}
