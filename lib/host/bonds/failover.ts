// Failover on a host: an active-backup bond that watches its members' links.
import { type Draft, note } from "../../change/draft.ts";
import { type Job, LONGEST_CHAIN, type Row } from "../../inventory/machine.ts";
import { type Interface, listInterfaces } from "../../linux/network/interfaces.ts";
import { interfaceOf } from "../../linux/steps/adapter.ts";
import { USUAL_MTU } from "../../linux/steps/bond.ts";
import { Refusal } from "../../text/errors.ts";
import { firstFree } from "../../text/numbers.ts";
import { basename } from "../../text/paths.ts";
import { type HostDatabase, hostDatabase, subjectOf } from "../cards/inventory.ts";
import { type Bond, saveStore } from "../store.ts";
import { planBond } from "./plan.ts";

function requireInterface(subject: string): Interface {
  const found = interfaceOf(subject);
  if (!found) throw new Refusal(`${basename(subject)} has no network interface; idinstall or hpslresume gives it one`);
  return found;
}

function saveBond(draft: Draft, database: HostDatabase, bond: Bond): void {
  const bonds = [...database.bonds.filter(({ name }) => name !== bond.name), ...bond.members.length > 0 ? [bond] : []];
  saveStore(draft, { ...database, bonds: bonds.sort((a, b) => a.name < b.name ? -1 : 1) });
}

export function setFailover(job: Job, backup: string, primary: string): Row[] {
  const { draft } = job;
  const database = hostDatabase(draft);
  const spare = subjectOf(database, backup);
  const main = subjectOf(database, primary);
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
  const { mtu } = requireInterface(main);
  const bond = { name, members: isSet ? members : [...members, spare], ...mtu !== USUAL_MTU && { mtu } };
  planBond(job, bond, members);
  saveBond(draft, database, bond);
  note(draft, `${name} now takes the addresses and routes; its members need none`);
  return [{ interface: name }];
}

export function resetFailover(job: Job, backup: string): Row[] {
  const { draft } = job;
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
  const bond = { ...old, members: rest.length > 1 ? rest : [] };
  planBond(job, bond, old.members);
  saveBond(draft, database, bond);
  const taker = rest.length > 1 ? old.name : interfaceOf(rest[0] ?? "")?.name ?? basename(rest[0] ?? "");
  note(draft, `${taker} now takes the addresses and routes`);
  return [{ interface: taker }];
}
