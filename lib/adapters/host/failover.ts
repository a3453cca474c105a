// Failover on a host: an active-backup bond that watches its members' links.
import { type Draft, note } from "../../change/draft.ts";
import { interfaceOf } from "../../linux/adapter_step.ts";
import { BOND_DRIVER, bondValues, hasBonding, membersOf } from "../../linux/bond_step.ts";
import { dependentsOf } from "../../linux/dependents.ts";
import { type Interface, interfaceNamed, listInterfaces } from "../../linux/interfaces.ts";
import { kernelModules } from "../../linux/modules.ts";
import type { Database } from "../../resmgr/database.ts";
import { Refusal } from "../../text/errors.ts";
import { firstFree } from "../../text/numbers.ts";
import { basename } from "../../text/paths.ts";
import { type Job, LONGEST_CHAIN, type Row } from "../machine.ts";
import { planLoad } from "./binding.ts";
import { hostDatabase, saveHost, subjectOf } from "./inventory.ts";

export type Bond = Database["bonds"][number];

function requireInterface(subject: string): Interface {
  const found = interfaceOf(subject);
  if (!found) throw new Refusal(`${basename(subject)} has no network interface; idinstall or hpslresume gives it one`);
  return found;
}

/** A member gives up its own addresses, and what is stacked on it stops working. */
function requireFreeToJoin(found: Interface): void {
  const master = listInterfaces().find(({ index }) => index === found.master);
  const lost = dependentsOf(found.name);
  const fault = [
    (!found.isEthernet || found.kind === "bond") && "is not an Ethernet card",
    master && `is already a member of ${master.name}`,
    lost.length > 0 && `would lose ${lost.join(", ")}; take them off, make the bond, and give them to the bond`,
  ].find(Boolean);
  if (fault) throw new Refusal(`${found.name} ${fault}`);
}

/** Plans a bond with these members, or with none its end. A member that has no interface just now is left out. */
export function planBond(draft: Draft, { name, members }: Bond, earlier: readonly string[] = members): void {
  const existing = interfaceNamed(name);
  if (existing && existing.kind !== "bond") {
    throw new Refusal(`${name} is now the name of an interface that is no bond`);
  }
  const present = membersOf(name);
  const wanted = members.flatMap((subject) => interfaceOf(subject)?.name ?? []);
  const order = earlier.flatMap((subject) => interfaceOf(subject)?.name ?? []);
  const step = {
    kind: "bond",
    subject: name,
    from: bondValues(present.toSorted((a, b) => order.indexOf(a) - order.indexOf(b))),
    to: bondValues(wanted),
  };
  if (step.from.members === step.to.members && Boolean(existing) === wanted.length > 0) return;
  const hazard = BOND_DRIVER.hazard?.(step);
  if (hazard) {
    throw new Refusal(`${hazard}; take them off first, and give them to ${order[0] ?? "the primary"} afterwards`);
  }

  const joining = members.filter((subject) =>
    !present.includes(interfaceOf(subject)?.name ?? "") && interfaceOf(subject)
  );
  for (const subject of joining) requireFreeToJoin(requireInterface(subject));
  if (!hasBonding() && !kernelModules().has("bonding")) {
    throw new Refusal("this kernel has no bonding driver, which failover needs");
  }
  if (!hasBonding()) planLoad(draft, "bonding", ["max_bonds=0"]);
  // An interface that leaves a bond is switched off, so its state is set around that.
  for (const subject of joining) {
    draft.steps.push({
      kind: "adapter",
      subject,
      from: { state: requireInterface(subject).up ? "up" : "down" },
      to: {},
    });
  }
  draft.steps.push(step);
  const leaving = earlier.filter((subject) => !members.includes(subject) && interfaceOf(subject));
  for (const subject of leaving) draft.steps.push({ kind: "adapter", subject, from: {}, to: { state: "up" } });
}

function saveBond(draft: Draft, database: Database, bond: Bond): void {
  const bonds = [...database.bonds.filter(({ name }) => name !== bond.name), ...bond.members.length > 0 ? [bond] : []];
  saveHost(draft, { ...database, bonds: bonds.sort((a, b) => a.name < b.name ? -1 : 1) });
}

export function setFailover({ draft }: Job, backup: string, primary: string): Row[] {
  const database = hostDatabase(draft);
  const [spare, main] = [subjectOf(database, backup), subjectOf(database, primary)];
  for (const subject of [spare, main]) requireInterface(subject);
  const taken = [...listInterfaces(), ...database.bonds].map(({ name }) => name);
  const bondOf = (subject: string): Bond | undefined => database.bonds.find(({ members }) => members.includes(subject));
  const { name, members } = bondOf(main) ??
    { name: `bond${firstFree(0, { has: (number) => taken.includes(`bond${number}`) })}`, members: [main] };
  const isSet = members[members.indexOf(main) + 1] === spare;
  const fault = [
    spare === main && "a device cannot be its own backup",
    !isSet && members.includes(spare) && `that would make a loop, since both are in ${name}`,
    !isSet && bondOf(spare) && `it is in ${bondOf(spare)?.name}; resetfailover takes it out`,
    !isSet && members.at(-1) !== main &&
    `${primary} already has a backup, and a device has only one; name the last of ${name} to lengthen the chain`,
    !isSet && members.length >= LONGEST_CHAIN && `a chain has at most ${LONGEST_CHAIN} devices`,
  ].find(Boolean);
  if (fault) throw new Refusal(`${backup} cannot be the backup of ${primary}: ${fault}`);
  const bond = { name, members: isSet ? members : [...members, spare] };
  planBond(draft, bond, members);
  saveBond(draft, database, bond);
  note(draft, `${name} now takes the addresses and routes; its members need none`);
  return [{ interface: name }];
}

export function resetFailover({ draft }: Job, backup: string): Row[] {
  const database = hostDatabase(draft);
  const spare = subjectOf(database, backup);
  const old = database.bonds.find(({ members }) => members.indexOf(spare) > 0);
  if (!old) {
    const isMember = interfaceOf(spare)?.master !== undefined &&
      !database.bonds.some(({ members }) => members.includes(spare));
    if (isMember) throw new Refusal(`${backup} is in a bond or bridge that drvkit did not make`);
    note(draft, `${backup} is a primary device already`);
    return [];
  }
  const rest = old.members.filter((subject) => subject !== spare);
  const bond = { name: old.name, members: rest.length > 1 ? rest : [] };
  planBond(draft, bond, old.members);
  saveBond(draft, database, bond);
  const taker = rest.length > 1 ? old.name : interfaceOf(rest[0] ?? "")?.name ?? basename(rest[0] ?? "");
  note(draft, `${taker} now takes the addresses and routes`);
  return [{ interface: taker }];
}
