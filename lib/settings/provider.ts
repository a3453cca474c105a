// One kind of setting, as devcfg, apply and check see it.
import type { Draft } from "../change/draft.ts";
import type { Definition, Section } from "../formats/devcfg.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import type { OpenDriver } from "./configuration.ts";
import type { ConfigurableDriver, Difference } from "./driver.ts";

export interface Scope {
  /** The sections are the saved ones, and not those of a file. */
  readonly isSaved?: boolean;
  /** The plan is only looked at, so nothing need be said about when it would take effect. */
  readonly isComparison?: boolean;
  /** The host has finished booting, and should have all that is saved. */
  readonly isCheck?: boolean;
  /** The host is booting, so a device may be yet to come. */
  readonly isBoot?: boolean;
  /** A fault is reported, and the rest is planned all the same. */
  readonly goesOn?: boolean;
  /** Only this device is planned. */
  readonly device?: string;
  /** Only these labels are planned. */
  readonly labels?: readonly string[];
  /** Nothing is to be saved. */
  readonly isTemporary?: boolean;
}

export interface PlannedSections {
  readonly differences: readonly (Difference & { readonly driver: string })[];
  /** Makes the sections the saved ones. */
  save(): void;
}

/** A part of what `apply` sets. Each is a change of its own, so that one which is refused holds up no other. */
export interface Restoration {
  readonly title: string;
  plan(draft: Draft, scope?: Pick<Scope, "isBoot" | "isCheck" | "labels">): void | Promise<void>;
}

export interface Provider {
  /** The paths that are there to be configured. */
  paths(draft: Draft): string[];
  /** The labels and devices at a path, and their live values. Undefined if nothing is there. */
  open(draft: Draft, path: string): Promise<OpenDriver | undefined>;
  /** Plans the effect of its sections, of which no two have one path. What is wrong with them goes to `faults`. */
  plan(draft: Draft, sections: readonly OpenSection[], scope: Scope, faults: Diagnostic[]): Promise<PlannedSections>;
  /** Adds settings for one device to what is saved, and plans those alone. */
  add(draft: Draft, driver: OpenDriver, device: string, definitions: readonly Definition[]): void;
  /** Takes labels of one device out of what is saved. The device keeps the values that it has. */
  unset(draft: Draft, driver: OpenDriver, device: string, labels: readonly string[]): void;
  /** What can be known of a path without the hardware. */
  offline(path: string): ConfigurableDriver | undefined;
  /** What someone is likely to have chosen on this host, as a person would write it down. */
  capture(draft: Draft): Section[] | Promise<Section[]>;

  /** What is saved, as a devcfg file would give it. */
  saved(draft: Draft): Section[];
  /** The system sets what is saved by itself at each boot, and does not need `apply` for that. */
  readonly isSetAtBoot: boolean;
  /** What sets all that is saved again. */
  restorations(draft: Draft): Restoration[];
  /** What a device needs that has just appeared: an interface by its name, or a card by its PCI address. */
  onHotPlug(draft: Draft, device: string): Restoration[];
  /** What `check` has to say, besides that a restoration would change something. */
  audit(draft: Draft): Diagnostic[] | Promise<Diagnostic[]>;
}

export interface OpenSection extends Section {
  readonly driver: OpenDriver;
}

/** A row of the table of providers. */
export interface ProviderRow {
  /** The devcfg paths that are its own, if it has any. */
  readonly paths?: RegExp;
  /** On demand, so that a change to one kind of setting does not pay for loading all. */
  load(): Promise<Provider>;
}

/** The base of a provider that has no section in a devcfg file. */
export const WITHOUT_SECTIONS: Provider = {
  paths: () => [],
  open: () => Promise.resolve(undefined),
  plan: () => Promise.resolve({ differences: [], save() {} }),
  add() {},
  unset() {},
  offline: () => undefined,
  capture: () => [],
  saved: () => [],
  isSetAtBoot: false,
  restorations: () => [],
  onHotPlug: () => [],
  audit: () => [],
};
