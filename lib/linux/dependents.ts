// What rests on an interface, and would be lost with it.
import { type Assignment, listAddresses, listRoutes } from "./addressing.ts";
import { type Interface, listInterfaces } from "./interfaces.ts";

export function assignedTo(found: Interface, all: readonly Assignment[]): Assignment[] {
  return all.filter(({ interfaces }) => interfaces.includes(found.index));
}

function stackedOn(found: Interface, all: readonly Interface[]): Interface[] {
  return all.filter(({ index, lower }) => lower === found.index && index !== found.index);
}

/** Directly, or through a VLAN, bridge or bond; but not through a bond that has another member with a link. */
export function carriesDefaultRoute(name: string): boolean {
  const all = listInterfaces();
  const defaults = listRoutes().filter(({ text }) => text.startsWith("default"));
  const carries = (found: Interface): boolean => {
    const master = all.find(({ index }) => index === found.master);
    const hasStandIn = master?.kind === "bond" &&
      all.some((other) => other !== found && other.master === master.index && other.carrier);
    return assignedTo(found, defaults).length > 0 ||
      [...stackedOn(found, all), ...master && !hasStandIn ? [master] : []].some(carries);
  };
  return all.some((found) => found.name === name && carries(found));
}

/** The interfaces, such as VLANs, that the kernel deletes together with this one. */
export function interfacesAbove(found: Interface): string[] {
  return stackedOn(found, listInterfaces()).map(({ name }) => name);
}

/** Its addresses, its routes and the interfaces on top of it, each in words. */
export function dependentsOf(name: string): string[] {
  return listInterfaces().filter((found) => found.name === name).flatMap((found) => [
    ...assignedTo(found, listAddresses()).map(({ text }) => `the address ${text}`),
    ...assignedTo(found, listRoutes()).map(({ text }) => `the route ${text}`),
    ...interfacesAbove(found).map((above) => `the interface ${above}`),
  ]);
}
