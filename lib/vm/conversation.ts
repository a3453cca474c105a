// Watches a guest's screen, and types. It ends any wait at a failure screen, or when nothing happens any more.
import type { Dialogue, Failure, Prompt } from "../../data/dialogues/dialogue.ts";
import { pause } from "../change/lock.ts";
import { parseHwconfig } from "../formats/hwconfig.ts";
import { counted, quoted } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import type { Guest, Sight } from "./guest.ts";
import { type Chord, chordsOf, ENTER } from "./keyboard.ts";
import { endsIn, shows } from "./patterns.ts";
import { type Screen, screenOf, textOf } from "./screen.ts";
import { type Mark, Transcript } from "./transcript.ts";

export type Reason = Pick<Failure, "cause" | "advice" | "lacksDisk" | "isBeforeKernel">;

/** What a guest has shown. */
export interface Shown {
  readonly screen: readonly string[];
  /** The lines in which the kernel has named the devices that it found. */
  readonly hardware: readonly string[];
}

/** The guest has not got to where it should. */
export class Stopped extends Refusal {
  constructor(readonly reason: Reason, readonly shown: Shown) {
    super(`the system has stopped: ${reason.cause}`);
  }
}

export interface Attendance {
  /** How long the guest may show no progress. */
  readonly seconds: number;
  /** Gets each line that is shown. */
  log?(line: string): void;
  /** Offers the user the console, at a prompt that no row knows. True if the run is to go on. */
  takeOver?(conversation: Conversation): Promise<boolean>;
}

const LOOK_MILLISECONDS = 100;
/** A program that has only just shown its prompt may still throw away what is typed. */
const SETTLED_MILLISECONDS = 300;
/** A failure screen takes a moment to be complete. */
const LAST_WORDS = { quiet: 1500, longest: 10_000 };
/** After so long at something that looks like a question, a user on a terminal is offered the console. */
const OFFER_MILLISECONDS = 15_000;
const ECHO_MILLISECONDS = 10_000;

function withoutBlanks(text: string): string {
  return text.replace(/\s/g, "");
}

export class Conversation implements Disposable {
  readonly transcript = new Transcript();
  private sight: Sight = {
    screen: screenOf(new Uint8Array(), { start: 0, cursor: 0, isGraphics: false }),
    isOff: false,
    traffic: 0,
  };
  private answered: Mark = this.transcript.mark();
  private logged = 0;
  private lookedAt = 0;
  private changedAt = performance.now();
  private progressAt = performance.now();
  private readonly seen = new Set<string>();

  constructor(readonly guest: Guest, readonly dialogue: Dialogue, private readonly attendance: Attendance) {}

  get screen(): Screen {
    return this.sight.screen;
  }

  get isOff(): boolean {
    return this.sight.isOff;
  }

  /** For how many milliseconds the screen has been seen to stay the same. */
  get quiet(): number {
    return this.lookedAt - this.changedAt;
  }

  /** What has been shown since the last answer. */
  get fresh(): string[] {
    return this.transcript.since(this.answered);
  }

  get shown(): Shown {
    const isHardware = (row: string): boolean => /^%\w/.test(row) || parseHwconfig([row]).length > 0;
    return { screen: textOf(this.screen), hardware: [...new Set(this.transcript.rows.filter(isHardware))] };
  }

  stopped(reason: Reason): Stopped {
    return new Stopped(reason, this.shown);
  }

  async look(): Promise<void> {
    const earlier = this.sight;
    const { screen, traffic } = this.sight = await this.guest.look();
    this.lookedAt = performance.now();
    const pictureOf = ({ rows, cursor, isGraphics }: Screen): string => JSON.stringify([rows, cursor, isGraphics]);
    if (pictureOf(screen) !== pictureOf(earlier.screen) || screen.above.length > 0) this.changedAt = this.lookedAt;
    // A clock, or a message that comes again and again, is no progress.
    const gist = screen.rows.join("\n").replace(/\d+/g, "0");
    if (!this.seen.has(gist) || traffic !== earlier.traffic) this.progressAt = this.lookedAt;
    this.seen.add(gist);
    this.transcript.add(screen);
    this.logUpTo(this.transcript.rows.length - 1);
  }

  private logUpTo(end: number): void {
    for (const row of this.transcript.rows.slice(this.logged, end)) this.attendance.log?.(row);
    this.logged = Math.max(this.logged, end);
  }

  /** What has been shown so far needs no answer. */
  passOver(): void {
    this.answered = this.transcript.mark();
  }

  async press(chords: readonly Chord[]): Promise<void> {
    this.passOver();
    await this.guest.press(chords);
  }

  /** Types a line that the guest does not echo, or whose keys every map has in the same place. */
  async answer(text: string): Promise<void> {
    await this.press([...chordsOf(text), ENTER]);
  }

  /** Types a line, and presses Enter only if the guest has read it as it was meant. */
  async command(text: string): Promise<void> {
    await this.press(chordsOf(text));
    const isEchoed = (): boolean => withoutBlanks(this.fresh.join("")).includes(withoutBlanks(text));
    await this.until(() => isEchoed() || this.quiet > ECHO_MILLISECONDS);
    if (!isEchoed()) {
      throw this.stopped({
        cause: `it has not echoed ${quoted(text)} as that was typed, so its keyboard map may not be the US one`,
        advice: "put MAPKEY=NO into its /etc/default/boot, or work by hand with drvkit vm console",
      });
    }
    await this.press([ENTER]);
  }

  /** The row for the prompt at which the guest waits, if there is one. */
  prompt(rows: readonly Prompt[] = this.dialogue.prompts): Prompt | undefined {
    if (this.quiet < SETTLED_MILLISECONDS) return undefined;
    const latest = this.fresh.slice(-25);
    return rows.find(({ prompt, after }) => endsIn(latest, prompt) && (!after || shows(this.transcript.rows, after)));
  }

  /** A kernel that panics may write without moving the cursor. */
  private failures(): Failure[] {
    const { rows, cursor } = this.screen;
    const latest = [...this.fresh.slice(-100), ...rows.slice(cursor.row + 1)];
    return this.dialogue.failures.filter(({ screen, mayPass }) => shows(mayPass ? rows : latest, screen));
  }

  private async requireNoFailure(): Promise<void> {
    const fatal = this.failures().find(({ mayPass }) => !mayPass);
    if (!fatal) return;
    for (const end = this.lookedAt + LAST_WORDS.longest; this.quiet < LAST_WORDS.quiet && this.lookedAt < end;) {
      await pause(LOOK_MILLISECONDS);
      await this.look();
    }
    throw this.stopped(this.failures().find(({ mayPass, lacksDisk }) => !mayPass || lacksDisk) ?? fatal);
  }

  /** The line that the cursor stands after, if nobody has answered it. */
  private question(): string | undefined {
    const line = this.fresh.at(-1)?.trim();
    return line && /[?:>)\]#$=]$|press|hit /i.test(line) ? this.transcript.rows.at(-1)?.trim() : undefined;
  }

  private standstill(): Reason {
    const time = counted(this.attendance.seconds, "second");
    const question = this.question();
    if (question) {
      return {
        cause: `it waits at a prompt that drvkit does not know: ${quoted(question)}`,
        advice: "give the answer with --answer 'PATTERN=TEXT', or work by hand with drvkit vm console",
      };
    }
    const [known] = this.failures();
    if (known) return known;
    return {
      cause: this.screen.isGraphics ? `it has shown only graphics for ${time}` : `nothing has happened for ${time}`,
      advice: "if it is only slow, give it longer with --timeout; drvkit vm console shows it at work",
    };
  }

  private async requireProgress(): Promise<void> {
    const idle = this.lookedAt - this.progressAt;
    const isOverdue = idle > this.attendance.seconds * 1000;
    const mayOffer = this.attendance.takeOver && idle > OFFER_MILLISECONDS && this.question();
    if (!isOverdue && !mayOffer) return;
    const reason = this.standstill();
    if (reason.lacksDisk || !await this.attendance.takeOver?.(this)) throw this.stopped(reason);
    this.progressAt = performance.now();
  }

  /** Looks until `judge` finds something. */
  async until<T>(judge: () => T | false | undefined | Promise<T | false | undefined>): Promise<T> {
    this.progressAt = this.changedAt = performance.now();
    for (;; await pause(LOOK_MILLISECONDS)) {
      await this.look();
      await this.requireNoFailure();
      const found = await judge();
      if (found) return found;
      if (this.isOff) {
        throw this.stopped({
          cause: "the machine has reset itself, or has switched itself off",
          advice: "try less --memory, an older --cpu such as 486, or an older kernel with --boot",
        });
      }
      await this.requireProgress();
    }
  }

  [Symbol.dispose](): void {
    this.logUpTo(this.transcript.rows.length);
    const { rows, cursor } = this.screen;
    for (const row of rows.slice(cursor.row + 1).filter(Boolean)) this.attendance.log?.(row);
  }
}
