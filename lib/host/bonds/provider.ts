// The failover bonds that `ndcfg setfailover` has saved.
import type { Draft } from "../../change/draft.ts";
import { interfaceOf } from "../../linux/steps/adapter.ts";
import { type Provider, type Restoration, WITHOUT_SECTIONS } from "../../settings/provider.ts";
import { basename } from "../../text/paths.ts";
import { type Bond, loadStore } from "../store.ts";
import { planBond } from "./plan.ts";

function restoreBond(draft: Draft, bond: Bond): void {
  for (const subject of bond.members.filter((subject) => !interfaceOf(subject))) {
    draft.diagnostics.push({
      severity: "error",
      message: `${basename(subject)} has no interface, so it is left out of ${bond.name}`,
    });
  }
  planBond({ draft, force: false }, bond);
}

function bondRestoration(bond: Bond): Restoration {
  return { title: bond.name, plan: (draft) => restoreBond(draft, bond) };
}

export const BONDS: Provider = {
  ...WITHOUT_SECTIONS,
  restorations: (draft) => loadStore(draft).bonds.map(bondRestoration),
  onHotPlug: (draft, name) =>
    loadStore(draft).bonds.filter(({ members }) => members.some((member) => interfaceOf(member)?.name === name))
      .map(bondRestoration),
};
