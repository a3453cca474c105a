// Plans an active-backup bond, and the move of addresses to it and from it.
import { note, warn } from "../../change/draft.ts";
import type { Job } from "../../inventory/machine.ts";
import { kernelModules } from "../../linux/kernel/modules.ts";
import { type Interface, interfaceNamed, listInterfaces } from "../../linux/network/interfaces.ts";
import { adapterStep, interfaceOf, movingStates, SWITCHED_ON, UNTOUCHED } from "../../linux/steps/adapter.ts";
import { BOND_STEP, bondStep, hasBonding, membersOf, USUAL_MTU } from "../../linux/steps/bond.ts";
import { type Dependents, dependentsOf, inWords } from "../../linux/steps/dependents.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { heed, planLoad } from "../cards/binding.ts";
import type { Bond } from "../store.ts";

type BondJob = Pick<Job, "draft" | "force" | "moveAddresses">;

function requireFreeToJoin(found: Interface, mtu: number): void {
  const master = listInterfaces().find(({ index }) => index === found.master);
  const fault = [
    (!found.isEthernet || found.kind === "bond") && "is not an Ethernet card",
    master && `is already a member of ${master.name}`,
    found.maxMtu < mtu && `takes an MTU of ${found.maxMtu} at most, and the bond has its primary's, ${mtu}`,
  ].find(Boolean);
  if (fault) throw new Refusal(`${found.name} ${fault}`);
}

/** Refuses a loss, with a word on how to avoid it. With `force` it is only warned of. */
function heedLoss({ draft, force }: BondJob, loss: string, advice: string, canMove: boolean): void {
  if (force) return warn(draft, loss);
  const ways = `${canMove ? "--move-addresses does that in the same change; " : ""}--force goes ahead and loses them`;
  throw new Refusal([diagnose("error", `${loss}; ${advice}`), diagnose("note", ways)]);
}

/** Takes the addresses off now. The step that it returns gives them to `taker`, once that is ready. */
function planMove(job: BondJob, { snapshot, state, record }: Dependents, taker: string, staysUp: boolean): () => void {
  const { take, give } = movingStates(snapshot);
  const stuck = inWords(
    snapshot,
    snapshot.items.filter(({ request, kind, owner }) =>
      !request && !(staysUp && kind === "link" && snapshot.ports.includes(owner))
    ),
  );
  heed(job, stuck ? [`${snapshot.ports[0]} has what drvkit cannot move: ${stuck}`] : []);
  job.draft.steps.push(adapterStep(record.subject, state, take));
  return () => void job.draft.steps.push(adapterStep(taker, take, give));
}

/** A member gives up its own addresses, and what is stacked on it stops working. Its settings as a link stay. */
function planJoining(job: BondJob, subject: string, canMove: boolean): void {
  const { snapshot, state } = dependentsOf(subject, []);
  const lost = inWords(snapshot, snapshot.items.filter(({ kind }) => !["link", "membership", "rule"].includes(kind)));
  const advice = "take them off, make the bond, and give them to the bond";
  if (lost) heedLoss(job, `${snapshot.ports[0]} would lose ${lost}`, advice, canMove);
  job.draft.steps.push(adapterStep(subject, state, lost ? movingStates(snapshot).take : UNTOUCHED));
}

/** Plans a bond with these members, or with none its end. A member that has no interface just now is left out. */
export function planBond(job: BondJob, { name, members, mtu }: Bond, earlier: readonly string[] = members): void {
  const { draft, moveAddresses } = job;
  const existing = interfaceNamed(name);
  if (existing && existing.kind !== "bond") {
    throw new Refusal(`${name} is now the name of an interface that is no bond`);
  }
  const present = membersOf(name);
  const wanted = members.flatMap((subject) => interfaceOf(subject)?.name ?? []);
  const order = earlier.flatMap((subject) => interfaceOf(subject)?.name ?? []);
  const step = bondStep(
    name,
    { members: present.toSorted((a, b) => order.indexOf(a) - order.indexOf(b)), mtu: existing?.mtu },
    { members: wanted, mtu: existing?.mtu ?? mtu },
  );
  if (step.from.members === step.to.members && Boolean(existing) === wanted.length > 0) return;
  if (!hasBonding() && !kernelModules().has("bonding")) {
    throw new Refusal("this kernel has no bonding driver, which failover needs");
  }
  if (!hasBonding()) planLoad(draft, "bonding", ["max_bonds=0"]);

  let finishMove = (): void => {};
  const heir = earlier.find(interfaceOf);
  const { record, hazards: [loss] } = BOND_STEP.forecast(step, []);
  if (record && moveAddresses && heir) finishMove = planMove(job, dependentsOf(record.subject, []), heir, false);
  else if (record) {
    const advice = `take them off first, and give them to ${order[0] ?? "the primary"} afterwards`;
    if (loss) heedLoss(job, loss, advice, true);
    // With nothing of note on the bond, its record is no step to show.
    draft.steps.push(loss ? record : { ...record, from: {} });
  }
  for (const subject of members) {
    const found = interfaceOf(subject);
    if (!found || present.includes(found.name)) continue;
    const isPrimary = !existing && subject === members[0];
    const shared = existing?.mtu ?? mtu ?? USUAL_MTU;
    requireFreeToJoin(found, shared);
    if (found.mtu !== shared) note(draft, `${found.name} goes from an MTU of ${found.mtu} to the bond's, ${shared}`);
    if (isPrimary && moveAddresses) finishMove = planMove(job, dependentsOf(subject, []), `net/${name}`, true);
    else planJoining(job, subject, isPrimary);
  }
  draft.steps.push(step);
  // An interface that leaves a bond is switched off.
  const leaving = earlier.filter((subject) => !members.includes(subject) && interfaceOf(subject));
  for (const subject of leaving) draft.steps.push(adapterStep(subject, UNTOUCHED, SWITCHED_ON));
  finishMove();
}
