// Converts the steps of state formats 1 and 2. Those kept their details among their values, as strings under names that
// start with ~.
import type { HostStep, Values } from "../change/plan.ts";
import { wordsOf } from "../text/columns.ts";
import { reasonOf, Refusal } from "../text/errors.ts";
import type { Item } from "./snapshot/item.ts";
import { legacySnapshot } from "./snapshot/legacy.ts";
import type { Snapshot } from "./snapshot/snapshot.ts";

/** Not yet checked: the schema of the step's kind does that. */
type RawDetails = Record<string, unknown>;

function given<T>(text: string | undefined, convert: (text: string) => T): T | undefined {
  return text ? convert(text) : undefined;
}

/** An item told its prefix only in its text. */
function snapshotIn(json: string): Snapshot {
  const snapshot: Snapshot = JSON.parse(json);
  const prefixOf = ({ text }: Item): string | undefined => /^the (?:address|route) (?!label)(\S+)/.exec(text)?.[1];
  return { ...snapshot, items: snapshot.items.map((item) => ({ ...item, prefix: prefixOf(item) })) };
}

function adapterDetails(old: Values): RawDetails {
  const isFirstRelease = !old["~snapshot"] && "~settings" in old;
  return {
    snapshot: isFirstRelease ? legacySnapshot(old) : given(old["~snapshot"], snapshotIn),
    extent: isFirstRelease ? "part" : given(old["~moved"], () => "moved"),
    shed: given(old["~shed"], snapshotIn),
    altnames: given(old["~altnames"], wordsOf),
  };
}

function cardDetails(old: Values): RawDetails {
  const requests = Object.entries(old).filter(([name]) => name.startsWith("~offload_"));
  return {
    requested: requests.length > 0 ? Object.fromEntries(requests.map(([name, is]) => [name.slice(1), is])) : undefined,
    active: given(old["~active"], wordsOf),
    stacked: given(old["~stacked"], (json) => Object.fromEntries(JSON.parse(json))),
    running: old["~running"],
    advertised: old["~advertised"],
  };
}

const CONVERTERS: Readonly<Record<string, (old: Values) => RawDetails>> = {
  adapter: adapterDetails,
  bond: (old) => ({ order: given(old["~order"], wordsOf) }),
  module: (old) => ({ options: given(old["~options"], JSON.parse) }),
  symbol: (old) => ({ symbol: old["~symbol"] }),
  sysctl: (old) => ({
    isOriginal: given(old["~restoring"], () => true),
    kept: given(old["~kept"], wordsOf),
    lasting: given(old["~lasting"], JSON.parse),
  }),
  "nic.carrier": (old) => ({
    seconds: given(old["~seconds"], Number),
    renews: given(old["~renews"], () => true),
    modes: old["~modes"],
  }),
};

/** One end of a step of that kind. */
export function upgradeEnd(kind: string, old: Values): { values: Values; details: object } {
  const convert = Object.hasOwn(CONVERTERS, kind) ? CONVERTERS[kind] : cardDetails;
  try {
    return {
      values: Object.fromEntries(Object.entries(old).filter(([name]) => !name.startsWith("~"))),
      details: Object.fromEntries(Object.entries(convert?.(old) ?? {}).filter(([, value]) => value !== undefined)),
    };
  } catch (error) {
    throw new Refusal(`a stored step of kind ${kind} is damaged: ${reasonOf(error)}`);
  }
}

export function upgradeStep({ kind, subject, from, to }: Omit<HostStep, "details">): HostStep {
  const start = upgradeEnd(kind, from);
  const end = upgradeEnd(kind, to);
  return { kind, subject, from: start.values, to: end.values, details: { from: start.details, to: end.details } };
}
