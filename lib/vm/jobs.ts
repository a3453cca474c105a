// Runs scripts at root's shell in a guest. Scripts and data travel on a floppy, which needs no configuring.
//
// The scripts use nothing but sh and dd. They tell drvkit what they want with a word in brackets on the screen, and
// wait for a line in reply. The word has the last reply in it, so no two are alike.
import type { Scratch } from "../storage/programs.ts";
import { concatenate, fromCodeUnits, sameBytes } from "../text/bytes.ts";
import { nameBytes } from "../text/names.ts";
import { answerPlainly, isPlain } from "./boot.ts";
import type { Conversation } from "./conversation.ts";
import { shows } from "./patterns.ts";

const FLOPPY = "transfer.img";
const FLOPPY_BYTES = 1_474_560;
/** Half a track. A raw floppy takes only multiples of 1 KiB. */
const BLOCK = 9 * 1024;
/** A piece stands twice on a floppy, and its two copies must agree. That needs no program to compute a sum. */
const HALF = FLOPPY_BYTES / 2;
const PIECE_KIB = 710;
const MOST_TRIES = 3;

export interface Job {
  /** It can use `send CHANNEL`, which sends its input, `take FILE`, and names that start with $T for its files. */
  readonly script: string;
  /** What `take` puts into its file, with zeros after it. */
  readonly input?: Uint8Array;
  /** Gets the pieces of each channel, in order. */
  receive?(channel: string, piece: Uint8Array): void;
}

function functions(device: string, endMark: string): string {
  return `say() {
  echo "[dk$JOB $1 $reply]"
  read reply order <&4
}
send() {
  channel=$1
  dd ibs=512 obs=5k 2>/dev/null | while :; do
    dd bs=1k count=${PIECE_KIB} >$T.piece 2>/dev/null || say full
    test -s $T.piece || break
    echo ${endMark} >>$T.piece || say full
    while :; do
      dd if=$T.piece of=${device} bs=9k conv=sync 2>/dev/null
      dd if=$T.piece of=${device} bs=9k conv=sync seek=${HALF / BLOCK} 2>/dev/null
      say $channel
      test "$order" = again || break
    done
  done
}
take() {
  taken=$1
  : >$taken
  while say take; test $order != 0; do
    dd if=${device} bs=9k count=$order >>$taken 2>/dev/null </dev/null || say full
  done
}
`;
}

function padded(bytes: Uint8Array, filler = 0): Uint8Array {
  return concatenate([bytes, new Uint8Array(FLOPPY_BYTES - bytes.length).fill(filler)]);
}

function blocksIn({ length }: Uint8Array): number {
  return Math.ceil(length / BLOCK);
}

/** The piece, if both of its copies have arrived whole. */
function pieceOn(floppy: Uint8Array, endMark: string): Uint8Array | undefined {
  const length = fromCodeUnits(floppy.subarray(0, HALF)).lastIndexOf(`${endMark}\n`);
  const copyAt = (start: number): Uint8Array => floppy.subarray(start, start + length + endMark.length);
  return length >= 0 && sameBytes(copyAt(0), copyAt(HALF)) ? floppy.subarray(0, length) : undefined;
}

/** Root's shell in a guest. */
export class Shell {
  /** Every scratch file in the guest's /tmp starts with this. */
  readonly prefix = `dk${crypto.randomUUID().slice(0, 3)}`;
  private readonly endMark = crypto.randomUUID();
  /** The first is the name that has worked. */
  private devices: string[];
  private jobs = 0;
  private replies = 0;

  constructor(readonly talk: Conversation, private readonly scratch: Scratch, private readonly drive: number) {
    this.devices = talk.dialogue.floppies.map((name) => name.replace("%", String(drive)));
  }

  /** The halves differ everywhere, so a sector that has not been written shows. */
  private blankFloppy(): void {
    this.scratch.write(FLOPPY, padded(new Uint8Array(HALF).fill(0xf6), 0xe5));
  }

  /** The quotes keep the echo of the line from looking like its end. */
  private async type(line: string): Promise<() => boolean> {
    const end = `e${++this.replies}`;
    await this.talk.command(`${line};echo dk''${end}.`);
    return () => shows(this.talk.fresh, `dk${end}.`);
  }

  /** A script that arrives in part does nothing, since it stands in braces. */
  private textOf({ script }: Job, device: string): Uint8Array {
    const start = `JOB=${this.jobs} T=/tmp/${this.prefix} reply=0\nPATH=$PATH:/bin:/usr/bin:/etc:/sbin:/usr/sbin`;
    const work = `export PATH\nexec 4<&0\nsay start\n(\n${script}\n)\nsay status-$?\nrm -f $T*\nexit`;
    return nameBytes(`{\n${start}\n${functions(device, this.endMark)}${work}\n}\n`);
  }

  /** Starts a script, and tells whether it runs. Nothing is written to a device that has not given the script. */
  private async launch(job: Job, device: string): Promise<boolean> {
    const file = `/tmp/${this.prefix}${++this.jobs}`;
    const text = this.textOf(job, device);
    this.scratch.write(FLOPPY, padded(text, 0x0a));
    if (this.jobs === 1) await this.talk.guest.insert(this.drive, FLOPPY);
    await this.talk.until(await this.type(`dd if=${device} of=${file} bs=9k count=${blocksIn(text)}`));
    const isOver = await this.type(`sh ${file}`);
    await this.talk.until(() => this.request() || isOver());
    return this.request() !== undefined;
  }

  private request(): { word: string; whole: string } | undefined {
    const requests = this.talk.screen.rows.join("\n").matchAll(new RegExp(`\\[dk${this.jobs} (\\S+) \\S+\\]`, "g"));
    const [whole, word] = [...requests].at(-1) ?? [];
    return whole && word ? { word, whole } : undefined;
  }

  private async start(job: Job): Promise<void> {
    // The first use of a drive may fail just because the floppy has been changed.
    for (const device of [...this.devices, ...this.devices.slice(0, 1)]) {
      if (!await this.launch(job, device)) continue;
      this.devices = [device];
      return;
    }
    throw this.talk.stopped({
      cause: `it cannot copy a script from the floppy to /tmp, by any of the names ${this.devices.join(", ")}`,
      advice: "drvkit vm console shows whether it has a floppy driver, and room in /tmp",
    });
  }

  /** Meanwhile it answers the script's own questions. */
  private async nextRequest(last: string | undefined): Promise<{ word: string; whole: string }> {
    const { talk } = this;
    const rows = talk.dialogue.prompts.filter(isPlain);
    return await talk.until(async () => {
      const request = this.request();
      if (request && request.whole !== last) return request;
      const row = talk.prompt(rows);
      if (row) await answerPlainly(talk, row.answer);
    });
  }

  /** Returns the script's exit status. */
  async run(job: Job): Promise<number> {
    await this.start(job);
    const { talk } = this;
    let input = job.input ?? new Uint8Array();
    let failures = 0;
    let last: string | undefined;
    for (;;) {
      const { word, whole } = await this.nextRequest(last);
      last = whole;
      const isPiece = !/^(start|take|full|status-\d+)$/.test(word);
      const piece = isPiece ? pieceOn(this.scratch.read(FLOPPY), this.endMark) : undefined;
      failures = isPiece && !piece ? failures + 1 : 0;
      if (word === "full" || failures === MOST_TRIES) {
        throw talk.stopped({
          cause: "data does not pass through its /tmp and its floppy drive unharmed",
          advice: "it needs about 1 MB of room in /tmp; drvkit vm console shows whether it has that",
        });
      }
      if (piece) job.receive?.(word, piece);
      if (word === "take") {
        const part = input.subarray(0, FLOPPY_BYTES);
        input = input.subarray(FLOPPY_BYTES);
        this.scratch.write(FLOPPY, padded(part));
        await talk.answer(`${++this.replies} ${blocksIn(part)}`);
        continue;
      }
      this.blankFloppy();
      await talk.answer(`${++this.replies}${failures > 0 ? " again" : ""}`);
      if (!word.startsWith("status-")) continue;
      await talk.until(() => /dke\d+\./.test(talk.fresh.join("\n")) && talk.quiet > 200);
      return Number(word.slice("status-".length));
    }
  }

  /** Runs a script with no input, and gives `out` what it prints as that comes. */
  async capture(script: string, out: (piece: Uint8Array) => void): Promise<{ status: number; errors: Uint8Array }> {
    const errors: Uint8Array[] = [];
    const status = await this.run({
      script: `( (\n${script}\n) </dev/null 2>$T.errors 4<&-; echo $? >$T.status ) | send out
send errors <$T.errors
read status <$T.status
exit $status`,
      receive: (channel, piece) => channel === "out" ? out(piece) : errors.push(piece),
    });
    return { status, errors: concatenate(errors) };
  }
}
