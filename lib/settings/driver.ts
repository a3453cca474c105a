// What a devcfg driver is: the judge of identifiers, labels and values, and the planner of their effect.
import type { Draft } from "../change/draft.ts";
import type { Definition } from "../formats/devcfg.ts";

export interface Label {
  /** In lower case. */
  readonly name: string;
  /** What it takes, to complete "it must be ...". */
  readonly allowed: string;
  /** The one spelling of a value, or undefined if the text is no such value. */
  parse(text: string): string | undefined;
  /** It takes free text, with blanks. */
  readonly isText?: boolean;
  /** It takes one whole number. */
  readonly isNumber?: boolean;
  /** The valid words, to suggest one. */
  readonly words?: readonly string[];
}

/** A definition that its label has accepted, with the value in its one spelling. */
export type Setting = Definition;

export interface Assignment {
  readonly device: string;
  readonly settings: ReadonlyMap<string, Setting>;
  /** Where `settings` only add to a configuration: the whole of it, which they must not disturb. */
  readonly whole?: ReadonlyMap<string, Setting>;
  /** What the saved configuration has had for this device so far, as written. */
  readonly earlier: ReadonlyMap<string, string>;
  /** The settings replace `earlier`, as opposed to adding to it. */
  readonly replaces: boolean;
  /** The plan is only looked at, so nothing need be said about when it would take effect. */
  readonly isComparison?: boolean;
  /** Nothing is to be saved, so a setting that cannot take effect now is refused. */
  readonly isTemporary?: boolean;
}

export interface Difference {
  readonly device: string;
  readonly label: string;
  readonly wanted: string;
  /** Absent if it cannot be read. */
  readonly found?: string;
  /** Only a write can tell whether the driver takes it. */
  readonly unchecked?: boolean;
}

export interface ConfigurableDriver {
  /** Every label, whatever the device. */
  readonly labels: readonly Label[];
  /** A label that is in no list, since each device names its own. */
  labelNamed?(name: string): Label | undefined;
  /** The label that another tool's name stands for. */
  labelMeant?(name: string): string | undefined;
  /** The devices that are there; none where that cannot be known. */
  readonly devices: readonly string[];
  /** What identifiers look like, for messages. */
  readonly identifiers: string;
  /** The device that an identifier names. */
  identify(identifier: string): string | undefined;
  /** Where the device that an identifier names comes from. It is saved, to judge the device's absence later. */
  readonly originOf?: (identifier: string) => string | undefined;
  /** The devices that a glob covers; absent if the driver takes no globs. */
  matching?(pattern: string): readonly string[];
  /** What a `MATCH:` line can ask about a device, by the word before the `=`. */
  readonly facts?: ReadonlyMap<string, (device: string) => string | undefined>;
  /** Takes labels out of what the system itself keeps of them, outside drvkit's state. */
  forget?(draft: Draft, labels: readonly string[]): void;
  /** Refuses settings that contradict each other on any device. */
  crossCheck?(settings: ReadonlyMap<string, Setting>): void;
  /** Absent if the driver cannot be reached, as on a tree. */
  readonly hardware?: LiveDevices;
}

export interface LiveDevices {
  /** The labels that this device has, each with what it allows there. */
  offered(device: string): readonly Pick<Label, "name" | "allowed">[];
  /** The present settings, as a file could set them. It warns of those that it has to leave out. */
  live(draft: Draft, device: string): ReadonlyMap<string, string>;
  /** Checks settings against the device, adds the steps and edits that they need, and tells what differs. */
  plan(draft: Draft, assignment: Assignment): Difference[];
}
