// Brings interfaces back to a snapshot, as far as the kernel allows, and tells how they differ from it.
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, unlessRefused } from "../../text/errors.ts";
import { restoreSettings, unmetSettings, unreadableGroups } from "../ethtool/settings.ts";
import { restoreFiles, unmetFiles } from "../network/interface_files.ts";
import { changeInterface, type Interface, interfaceNamed, refreshed } from "../network/interfaces.ts";
import { waitUntil } from "../system/libc.ts";
import { dropOrphanedLabels } from "./address_items.ts";
import { type Item, keyOf, lacking, type Naming, send, sendRemoval } from "./item.ts";
import { linkItems } from "./link_items.ts";
import { compareOrder, restoreOrder } from "./route_order.ts";
import { type Member, namingFor, type Snapshot, survey } from "./snapshot.ts";

const LINK_MILLISECONDS = 15_000;

/** Why the kernel last refused an item, for the comparison that follows. */
const refusals = new Map<string, string>();

function put(item: Item, naming: Naming): void {
  const { first, request } = item;
  const faults: Diagnostic[] = [];
  if (first && request) unlessRefused(() => send(first, naming));
  if (request) collecting(faults, () => send(request, naming));
  if (faults[0]) refusals.set(keyOf(item), faults[0].message);
}

function restoreMember({ name, files, settings }: Member, items: readonly Item[], naming: Naming): void {
  const found = naming.find(name);
  if (!found) return;
  const missing = (): Item[] => lacking(items, linkItems(refreshed(found) ?? found, naming));
  // The MTU comes before the sysctls, one of which it resets; and they come before the interface is switched on.
  for (const item of missing().filter(({ request }) => request?.fields.length)) put(item, naming);
  restoreSettings(found.name, settings);
  restoreFiles(found, files);
  for (const item of missing()) put(item, naming);
}

export function rename(ports: readonly Interface[], names: readonly string[]): void {
  for (const [at, port] of ports.entries()) {
    const name = names[at];
    if (name === undefined || interfaceNamed(name)) continue;
    if (port.up) changeInterface(port, { up: false });
    changeInterface(port, { name });
  }
}

/** An address brings the route to its network, which the snapshot lacks if somebody had deleted it. */
function dropRevivedRoutes(gained: readonly Item[], naming: Naming): void {
  // Such a route may also belong to an address that has been added since.
  if (gained.some(({ kind }) => kind === "address")) return;
  for (const { kind, isImplied, request } of gained) {
    if (kind === "route" && isImplied && request) unlessRefused(() => sendRemoval(request, naming));
  }
}

/** Nothing that the kernel refuses stops the rest. */
export function restore(ports: readonly Interface[], snapshot: Snapshot, isWhole: boolean): void {
  const look = (): Naming => namingFor(ports, snapshot.ports);
  const owned = Map.groupBy(snapshot.items, ({ kind, owner }) => `${kind} ${owner}`);
  let naming = look();
  dropOrphanedLabels(snapshot.items, naming);
  for (const member of snapshot.members) {
    restoreMember(member, owned.get(`link ${member.name}`) ?? [], naming);
    const uppers = owned.get(`interface ${member.name}`) ?? [];
    if (uppers.length === 0) continue;
    for (const item of lacking(uppers, survey(ports, look()).items)) put(item, naming);
    naming = look();
  }
  // A next hop needs the link, and the kernel resets some settings as it comes.
  const linked = snapshot.members.flatMap(({ name, hadLink }) =>
    hadLink && snapshot.ports.includes(name) && naming.find(name) || []
  );
  waitUntil(LINK_MILLISECONDS, () => linked.every((port) => refreshed(port)?.carrier ?? true));
  // One thing may depend on another that stands later, so this goes on while it gets further.
  for (let left = Infinity;;) {
    naming = look();
    for (const { name, files } of snapshot.members) {
      const found = naming.find(name);
      if (found) restoreFiles(found, files);
    }
    const { items } = survey(ports, naming);
    const missing = lacking(snapshot.items, items).filter(({ request }) => request);
    if (missing.length === 0 || missing.length >= left) {
      dropRevivedRoutes(isWhole ? lacking(items, snapshot.items) : [], naming);
      return restoreOrder(snapshot.ties ?? [], naming);
    }
    left = missing.length;
    for (const item of missing) put(item, naming);
  }
}

/** Takes the items of a snapshot off the ports, where they are there. */
export function shed(ports: readonly Interface[], snapshot: Snapshot): void {
  const naming = namingFor(ports, snapshot.ports);
  for (const { kind, owner, request } of snapshot.items.toReversed()) {
    const goesWithOwner = !snapshot.ports.includes(owner) || kind === "link" || kind === "membership";
    if (request && !goesWithOwner) unlessRefused(() => sendRemoval(request, naming));
  }
}

/** An error for what should have come back, and a warning for what was known to go, or has been added. */
export function compare(
  ports: readonly Interface[],
  snapshot: Snapshot,
  extent: "whole" | "part" | "moved",
): Diagnostic[] {
  const naming = namingFor(ports, snapshot.ports);
  const { items } = survey(ports, naming);
  const called = (name: string): string => naming.find(name)?.name ?? name;
  const isThere = (name: string): boolean => naming.find(name) !== undefined;
  const missing = lacking(snapshot.items, items).filter(({ owner, isImplied }) => isThere(owner) || !isImplied).map((
    item,
  ) =>
    item.request
      ? diagnose(
        "error",
        `${called(item.owner)}: ${item.text} is not back${
          refusals.has(keyOf(item)) ? `: ${refusals.get(keyOf(item))}` : ""
        }`,
      )
      : diagnose("warning", `${called(item.owner)}: ${item.text} is lost`)
  );
  const gained = lacking(extent === "whole" ? items : [], snapshot.items).filter(({ kind, isImplied }) =>
    !isImplied || kind === "route"
  )
    .map(({ owner, text }) => diagnose("warning", `${called(owner)}: ${text} was not there before`));
  const members = snapshot.members.flatMap(({ name, hadLink, files, settings }) => {
    const found = naming.find(name);
    return !found ? [] : [
      ...extent !== "moved" && found.name !== name
        ? [diagnose("warning", `${name} is now called ${found.name}, since its name is taken`)]
        : [],
      ...hadLink && !found.carrier && snapshot.ports.includes(name)
        ? [diagnose(extent === "moved" ? "error" : "warning", `${found.name}: the link has not come back`)]
        : [],
      ...[...unmetFiles(found, files), ...unmetSettings(found.name, settings)]
        .map(([what, value]) => diagnose("error", `${found.name}: ${what} is not back at ${value}`)),
      ...unreadableGroups(found.name).filter(({ kind }) => Object.keys(settings[kind] ?? {}).length > 0).map((
        { title, reason },
      ) => diagnose("error", `${found.name}: its ${title} may not be back, since they cannot be read: ${reason}`)),
    ];
  });
  return [...missing, ...gained, ...members, ...compareOrder(snapshot.ties ?? [], naming)];
}
