// The resources of the running Linux kernel, in the form of a link kit's.
import { type Draft, warn } from "../../lib/change/draft.ts";
import { MOST_PORT } from "../../lib/formats/sdevice.ts";
import {
  addressClaims,
  channelClaims,
  type Claim,
  HIDDEN_ADDRESSES,
  interruptClaims,
  majorClaims,
} from "../../lib/linux/system/resources.ts";
import { mergeAlike, type ResourceMap, type Stretch } from "../../lib/sco/linkkit/resource_map.ts";

/** The gaps from `first` to `last` are free; the kernel lets no two drivers hold what they cannot share. */
function stretches(claims: readonly Claim[], first = 0, last = -1): Stretch[] {
  const all: Stretch[] = [];
  const fillTo = (end: number): void => {
    const start = Math.max(first, (all.at(-1)?.end ?? -1) + 1);
    if (start <= end) all.push({ start, end, state: "free", holders: [] });
  };
  for (const [start, own] of [...Map.groupBy(claims, ({ start }) => start)].sort(([a], [b]) => a - b)) {
    fillTo(Math.min(start - 1, last));
    const state = own[0]?.isReserved ? "reserved" : "held";
    all.push({ start, end: own[0]?.end ?? start, state, holders: own.map(({ name, at }) => ({ name, at })) });
  }
  fillTo(last);
  return mergeAlike(all);
}

/** What the kernel hides from this user is left out. */
export function hostMap(draft: Draft): Partial<ResourceMap> {
  const ports = addressClaims("ports");
  const memory = addressClaims("memory");
  const channels = channelClaims();
  if (!ports || !memory) warn(draft, `${HIDDEN_ADDRESSES}, so ports and memory are left out`);
  return {
    vectors: stretches(interruptClaims(), 0, 15),
    dma: stretches(channels, 0, channels.length > 0 ? 7 : -1),
    ports: ports && stretches(ports, 0, ports.length > 0 ? MOST_PORT : -1),
    memory: memory && stretches(memory),
    blockMajors: stretches(majorClaims("block"), 1, 511),
    characterMajors: stretches(majorClaims("character"), 1, 511),
  };
}
