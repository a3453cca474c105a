// What rests on an interface, and would be lost with it.
import type { HostStep } from "../../change/plan.ts";
import { type Forecast, HARMLESS, isOfKind } from "../../change/step_kind.ts";
import { choices } from "../../text/suggest.ts";
import { type Interface, listInterfaces } from "../network/interfaces.ts";
import { type Item, keyOf } from "../snapshot/item.ts";
import { isDefaultRoute, listRoutes, outputsOf } from "../snapshot/route_items.ts";
import { type Snapshot, takeSnapshot } from "../snapshot/snapshot.ts";
import { ADAPTER_STEP, type AdapterState, adapterStep, portsOf, snapshotState, UNTOUCHED } from "./adapter.ts";

/** Directly, or through a VLAN, bridge or bond; but not through a bond that has another member with a link. */
export function carriesDefaultRoute(name: string): boolean {
  const all = listInterfaces();
  const outputs = listRoutes().filter(isDefaultRoute).flatMap(outputsOf);
  const carries = (found: Interface): boolean => {
    const master = all.find(({ index }) => index === found.master);
    const hasStandIn = master?.kind === "bond" &&
      all.some((other) => other !== found && other.master === master.index && other.carrier);
    const above = all.filter(({ index, lower }) => lower === found.index && index !== found.index);
    return outputs.includes(found.index) || [...above, ...master && !hasStandIn ? [master] : []].some(carries);
  };
  return all.some((found) => found.name === name && carries(found));
}

const MOST_NAMED = 40;

/** Those of the items that somebody has set, in words; empty if there are none. */
export function inWords({ ports }: Snapshot, items: readonly Item[]): string {
  const texts = items.filter(({ isImplied }) => !isImplied)
    .map(({ owner, text }) => owner === ports[0] ? text : `${text} on ${owner}`);
  return choices(texts, MOST_NAMED);
}

export interface Dependents {
  readonly snapshot: Snapshot;
  readonly state: AdapterState;
  /** The step that lets a rollback or an undo bring it all back. */
  readonly record: HostStep;
  /** Its items, but for those that one of the earlier steps keeps or moves. */
  readonly exposed: readonly Item[];
}

export function dependentsOf(subject: string, earlier: readonly HostStep[]): Dependents {
  const ports = portsOf(subject);
  const snapshot = takeSnapshot(ports);
  const state = snapshotState(ports, snapshot);
  const kept = earlier.filter((step) => isOfKind(step, ADAPTER_STEP))
    .find((step) => step.subject === subject && step.details.from.snapshot)?.details.from.snapshot;
  const keys = new Set(kept?.items.filter(({ request }) => request).map(keyOf));
  // A moved snapshot knows the interface by its first owner's name.
  const isRenamed = kept && kept.ports.join() !== snapshot.ports.join();
  const twin = isRenamed ? takeSnapshot(ports, kept.ports).items : snapshot.items;
  return {
    snapshot,
    state,
    record: adapterStep(subject, state, UNTOUCHED),
    exposed: snapshot.items.filter((_, at) => !twin[at] || !keys.has(keyOf(twin[at]))),
  };
}

/** What it costs when the interfaces of a card go with their driver. */
export function forecastDetaching(subject: string, earlier: readonly HostStep[]): Forecast {
  const { snapshot, record, exposed } = dependentsOf(subject, earlier);
  const [name] = snapshot.ports;
  if (name === undefined) return HARMLESS;
  const carrier = snapshot.ports.find(carriesDefaultRoute);
  const forGood = inWords(snapshot, exposed.filter(({ request }) => !request));
  const forNow = inWords(snapshot, exposed.filter(({ request }) => request));
  return {
    record,
    hazards: [
      ...carrier ? [`${carrier} carries the default route, so taking its driver away may cut this host off`] : [],
      ...forGood ? [`${name} has what drvkit cannot bring back: ${forGood}`] : [],
    ],
    losses: forNow ? [`${name} goes with its driver, and with it ${forNow}`] : [],
  };
}
