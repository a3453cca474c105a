// The host step that makes, changes or dissolves an active-backup bond.
import * as v from "valibot";
import type { HostStep, Values } from "../../change/plan.ts";
import { HARMLESS, newStep, type StepKind, stepKind } from "../../change/step_kind.ts";
import { wordsOf } from "../../text/columns.ts";
import { Refusal } from "../../text/errors.ts";
import { Words } from "../details.ts";
import { changeInterface, interfaceNamed } from "../network/interfaces.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { attribute, exists, setAttribute } from "../system/sysfs.ts";
import { dependentsOf, inWords } from "./dependents.ts";

const MASTERS = "/sys/class/net/bonding_masters";

/** How often the bond looks at its members' links, in milliseconds. */
const MONITOR_INTERVAL = "100";

export const USUAL_MTU = 1500;

function setting(bond: string, name: string): string {
  return `/sys/class/net/${bond}/bonding/${name}`;
}

export function hasBonding(): boolean {
  return exists(MASTERS);
}

export function membersOf(bond: string): string[] {
  return wordsOf(attribute(setting(bond, "slaves")) ?? "");
}

/** The values of a bond of these interfaces, the first being the primary. With none, of no bond. */
function bondValues(members: readonly string[], mtu = USUAL_MTU): Values {
  const [primary] = members;
  if (!primary) return { members: "" };
  return {
    members: members.toSorted().join(" "),
    primary,
    mode: "active-backup",
    miimon: MONITOR_INTERVAL,
    ...mtu !== USUAL_MTU && { mtu: String(mtu) },
  };
}

/** A bond's members, the primary first, and its MTU. */
export interface BondShape {
  readonly members: readonly string[];
  readonly mtu?: number;
}

export function bondStep(name: string, from: BondShape, to: BondShape): HostStep<BondDetails> {
  return newStep(BOND_STEP, name, {
    from: bondValues(from.members, from.mtu),
    to: bondValues(to.members, to.mtu),
    details: { from: { order: [...from.members] }, to: { order: [...to.members] } },
  });
}

function setMember(bond: string, name: string, joins: boolean): void {
  const member = interfaceNamed(name);
  if (!member) throw new Refusal(`there is no interface ${name}`);
  // An interface must be down to join; the bond brings it up.
  if (joins) changeInterface(member, { up: false });
  setAttribute(setting(bond, "slaves"), `${joins ? "+" : "-"}${name}`);
}

const BondDetails = v.object({ order: v.optional(Words) });
type BondDetails = v.InferOutput<typeof BondDetails>;

export const BOND_STEP: StepKind<BondDetails> = stepKind({
  name: "bond",
  schema: BondDetails,
  reshapes: true,
  check(step) {
    requireCapability("CAP_NET_ADMIN", `changing the bond ${step.subject}`);
    requireSysfsAccess(`changing the bond ${step.subject}`);
  },
  read({ subject }) {
    const value = (name: string): string => wordsOf(attribute(setting(subject, name)) ?? "")[0] ?? "";
    // A bond that has lost all its members is still there, and so differs from none.
    const members = membersOf(subject).sort().join(" ") || (exists(setting(subject, "mode")) ? "(an empty bond)" : "");
    const mtu = String(interfaceNamed(subject)?.mtu ?? "");
    return { members, primary: value("primary"), mode: value("mode"), miimon: value("miimon"), mtu };
  },
  forecast({ subject, to }, earlier) {
    if (to.members !== "" || !interfaceNamed(subject)) return HARMLESS;
    const { snapshot, record, exposed } = dependentsOf(`net/${subject}`, earlier);
    const lost = inWords(snapshot, exposed.filter(({ kind }) => kind !== "rule"));
    return { record, hazards: lost ? [`dissolving ${subject} would lose ${lost}`] : [], losses: [] };
  },
  write({ subject: bond, to: values, details }) {
    const wanted = details.to.order ?? [];
    const isThere = exists(setting(bond, "mode"));
    if (wanted.length === 0) return isThere ? setAttribute(MASTERS, `-${bond}`) : undefined;
    if (!isThere) {
      setAttribute(MASTERS, `+${bond}`);
      for (const name of ["mode", "miimon"]) setAttribute(setting(bond, name), values[name] ?? "");
      // A member is given the bond's MTU as it joins.
      if (values.mtu) setAttribute(`/sys/class/net/${bond}/mtu`, values.mtu);
    }
    const present = membersOf(bond);
    for (const name of wanted.filter((name) => !present.includes(name))) setMember(bond, name, true);
    for (const name of present.filter((name) => !wanted.includes(name))) setMember(bond, name, false);
    setAttribute(setting(bond, "primary"), values.primary ?? "");
    const made = interfaceNamed(bond);
    if (made) changeInterface(made, { up: true });
  },
});
