// Answers a system's prompts, from power-on to a login or to root's shell.
import type { Dialogue, Prompt } from "../../data/dialogues/dialogue.ts";
import type { Conversation } from "./conversation.ts";
import { chordsOf, CONTROL_D } from "./keyboard.ts";
import { shows } from "./patterns.ts";

export type Arrival = "login" | "maintenance";

export interface BootWishes {
  /** With "any" it aims for a login, and is content with a shell. "kernel" ends once the boot string is typed. */
  readonly goal: Arrival | "any" | "kernel";
  /** For the boot string. */
  readonly words: readonly string[];
  /** Floppies in the scratch directory, for the prompts that ask for them. */
  readonly floppies: readonly string[];
  readonly driver?: string;
  /** Undefined if it cannot be had. */
  password(): Promise<string | undefined>;
}

/** What to type at the boot prompt, each time that it comes. */
function bootLines({ boot: { usual, maintenance, last } }: Dialogue, { goal, words }: BootWishes): string[] {
  const all = [...words, ...goal === "maintenance" && maintenance ? [maintenance] : []];
  if (last) return [...all, last];
  const startsWithSetting = all[0]?.includes("=") && usual;
  return [[...startsWithSetting ? [usual] : [], ...all].join(" ")];
}

const MOST_RESTARTS = 2;
/** A graphical login is taken to be up once graphics have been shown for so long. */
const GRAPHICS_MILLISECONDS = 15_000;

/** What the system does that is no prompt. */
const RESTART: Prompt = { prompt: "", answer: "<restart>" };
const GRAPHICS: Prompt = { prompt: "", answer: "<graphics>" };

/** One run of the system, from a reset on. */
class Start {
  private readonly lines: string[];
  private readonly floppies: string[];
  private isInterruptDue: boolean;
  private hasTypedPassword = false;
  private hasLeftShell = false;
  private textKeysDue = GRAPHICS_MILLISECONDS;
  mayRestart = false;

  constructor(private readonly talk: Conversation, private readonly wishes: BootWishes) {
    this.lines = bootLines(talk.dialogue, wishes);
    this.floppies = [...wishes.floppies];
    this.isInterruptDue = this.lines.length > 1;
  }

  next(): Prompt | undefined {
    const { talk } = this;
    const { prompts, halt } = talk.dialogue;
    const isHalted = talk.quiet > 1000 && halt.done.some((pattern) => shows(talk.fresh.slice(-25), pattern));
    if (isHalted || (talk.isOff && this.mayRestart)) return RESTART;
    // A logo follows this prompt at once, so there is no waiting for the screen to settle.
    const interrupt = this.isInterruptDue && prompts.find(({ answer }) => answer === "<interrupt>");
    if (interrupt && (talk.screen.isGraphics || shows(talk.fresh, interrupt.prompt))) return interrupt;
    if (talk.screen.isGraphics) return talk.quiet > this.textKeysDue ? GRAPHICS : undefined;
    return talk.prompt();
  }

  private async typePassword(): Promise<void> {
    if (this.hasTypedPassword) {
      throw this.talk.stopped({ cause: "the root password is wrong", advice: "give the right one" });
    }
    const password = await this.wishes.password();
    if (password === undefined) {
      const advice = "give it with --password-file, or run drvkit on a terminal";
      throw this.talk.stopped({ cause: "it asks for the root password", advice });
    }
    this.hasTypedPassword = true;
    await this.talk.answer(password);
  }

  private async insert(file: string | undefined, option: string): Promise<void> {
    if (!file) throw this.talk.stopped({ cause: "it asks for a floppy", advice: `give its image with ${option}` });
    await this.talk.guest.insert(0, file);
    await this.talk.answer("");
  }

  private async typeBootLine(): Promise<"kernel" | undefined> {
    const line = this.lines.shift();
    if (line === undefined) {
      const advice = "the screen says why; --boot gives another boot string";
      throw this.talk.stopped({ cause: "the boot program has not started a kernel", advice });
    }
    await this.talk.command(line);
    return this.wishes.goal === "kernel" && this.lines.length === 0 ? "kernel" : undefined;
  }

  private async atShell(): Promise<Arrival | undefined> {
    if (this.wishes.goal !== "login") return "maintenance";
    if (this.hasLeftShell) {
      const advice = "drvkit vm console shows what it does";
      throw this.talk.stopped({ cause: "it comes back to maintenance mode, and does not go on to a login", advice });
    }
    this.hasLeftShell = true;
    await this.talk.press([CONTROL_D]);
  }

  /** A system that is set to skip maintenance mode still lets root log in. */
  private async atLogin(): Promise<Arrival | undefined> {
    if (this.wishes.goal !== "maintenance") return "login";
    await (this.hasTypedPassword ? this.typePassword() : this.talk.command("root"));
  }

  async answer({ answer, mayRestart }: Prompt): Promise<Arrival | "kernel" | void> {
    const { talk, wishes } = this;
    this.mayRestart ||= mayRestart ?? false;
    switch (answer) {
      case "<boot>":
        this.isInterruptDue = false;
        return await this.typeBootLine();
      case "<interrupt>": {
        const keys = this.isInterruptDue ? " " : "";
        this.isInterruptDue = false;
        return await talk.press(chordsOf(keys));
      }
      case "<graphics>":
        this.textKeysDue *= 2;
        return await talk.guest.press(talk.dialogue.textKeys);
      case "<driver>":
        return await this.insert(wishes.driver, "--driver");
      case "<floppy>":
        return await this.insert(this.floppies.shift(), "a further --floppy");
      case "<mode>":
        return await (wishes.goal === "maintenance" ? this.typePassword() : talk.press([CONTROL_D]));
      case "<password>":
        return await this.typePassword();
      case "<shell>":
        return await this.atShell();
      case "<login>":
        return await this.atLogin();
      default:
        return await answerPlainly(talk, answer);
    }
  }
}

/** Whether an answer needs no knowledge of how far a start has got. */
export function isPlain({ answer }: Prompt): boolean {
  return !/^<.+>$/.test(answer) || ["<wait>", "<ctrl-d>"].includes(answer);
}

export async function answerPlainly(talk: Conversation, answer: string): Promise<void> {
  if (answer === "<wait>") talk.passOver();
  else if (answer === "<ctrl-d>") await talk.press([CONTROL_D]);
  else await talk.answer(answer);
}

export async function boot(talk: Conversation, wishes: BootWishes): Promise<Arrival | "kernel"> {
  let start = new Start(talk, wishes);
  for (let restarts = 0;;) {
    const row = await talk.until(() => start.next());
    if (row !== RESTART) {
      const arrival = await start.answer(row);
      if (arrival) return arrival;
    } else if (start.mayRestart && restarts++ < MOST_RESTARTS) {
      talk.passOver();
      await talk.guest.restart();
      start = new Start(talk, wishes);
    } else {
      throw talk.stopped({ cause: "it has halted by itself", advice: "the screen says why" });
    }
  }
}
