// Offload features. The kernel itself names them, so those of later kernels need no change here.
import type { HostStep } from "../../change/plan.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { CardDetails } from "./details.ts";
import { ETHTOOL } from "./layout.ts";
import { type Group, onOff, query, request, stringSet } from "./request.ts";

const GET = 0x3a;
const SET = 0x3b;

let labels: readonly string[] | undefined;

/** By bit number: `rx-gro` is `offload_rx_gro`. An unused bit has an empty label. The same for every interface. */
export function featureLabels(): readonly string[] {
  return labels ??= stringSet("lo", ETHTOOL.ETH_SS_FEATURES)
    .map((name) => name && `offload_${name.replaceAll("-", "_")}`);
}

export interface Feature {
  readonly label: string;
  readonly active: boolean;
  /** The kernel remembers this while a feature that it needs is off. */
  readonly requested: boolean;
  readonly changeable: boolean;
}

function blocks(): number {
  return Math.ceil(featureLabels().length / 32);
}

/** Each block of 32 features has four words: available, requested, active, and never changed. */
export function featuresOf(name: string): Feature[] | undefined {
  const sent = new Uint32Array(2 + blocks() * 4);
  sent[1] = blocks();
  const words = query(name, GET, sent);
  const has = (word: number, bit: number): boolean =>
    (((words?.[2 + (bit >> 5) * 4 + word] ?? 0) >>> (bit & 31)) & 1) === 1;
  return words &&
    featureLabels().flatMap((label, bit) =>
      label ? [{ label, active: has(2, bit), requested: has(1, bit), changeable: has(0, bit) && !has(3, bit) }] : []
    );
}

export function activeFeatures(name: string): string[] {
  return featuresOf(name)?.filter(({ active }) => active).map(({ label }) => label) ?? [];
}

/** The kernel switches a feature off when it loses one that it needs, and on again when that returns. */
function takenAlong({ subject, to, details }: HostStep<CardDetails>): Diagnostic[] {
  const before = details.to.active;
  if (!before) return [];
  const moved = featuresOf(subject)?.filter(({ label, active }) => before.includes(label) !== active && !(label in to));
  const settings = moved?.map(({ label, active }) => `${label}=${onOff(active)}`).join(" ");
  return settings ? [diagnose("note", `${subject}: the change takes along ${settings}`)] : [];
}

export const FEATURES: Group = {
  kind: "nic.features",
  read(name) {
    const features = featuresOf(name);
    return features && Object.fromEntries(features.map(({ label, active }) => [label, onOff(active)]));
  },
  wayBack(name, wanted) {
    const features = featuresOf(name)?.filter(({ label, changeable }) => changeable && label in wanted) ?? [];
    return { requested: Object.fromEntries(features.map(({ label, requested }) => [label, onOff(requested)])) };
  },
  aftermath: (step) => ({ step, diagnostics: takenAlong(step) }),
  write(name, values, { requested }) {
    // Each block has two words: which features are meant, and which of those are wanted.
    const words = new Uint32Array(2 + blocks() * 2);
    words[1] = blocks();
    const setBit = (word: number, bit: number): number => words[word] = (words[word] ?? 0) | (1 << (bit & 31));
    featureLabels().forEach((label, bit) => {
      if (label in values) setBit(2 + (bit >> 5) * 2, bit);
      if (label in values && (requested?.[label] ?? values[label]) === "ON") setBit(3 + (bit >> 5) * 2, bit);
    });
    request(name, SET, words);
  },
};
