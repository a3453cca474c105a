// The standard streams.
import { readStream } from "../../lib/storage/host_files.ts";
import { concatenate, utf8 } from "../../lib/text/bytes.ts";
import { attempt, errorCode, isInputOutputError, reasonOf, Refusal, unlessRefused } from "../../lib/text/errors.ts";
import { LIMITS } from "../../lib/text/limits.ts";
import { decodeText, type Line } from "../../lib/text/text_file.ts";

export interface Stream {
  write(data: string | Uint8Array): void;
  readonly isTerminal: boolean;
}

export interface Io {
  readonly out: Stream;
  readonly err: Stream;
  readonly inputIsTerminal: boolean;
  /** The next line of the standard input, or undefined at its end. */
  readLine(): Line | undefined;
  readAll(): Uint8Array;
  /** What has been typed so far, or undefined at the end of the input. It blocks unless something has. */
  readTyped(): string | undefined;
  /** Of the environment. */
  variable(name: string): string | undefined;
  currentDirectory(): string;
}

function streamOf(stream: typeof Deno.stdout | typeof Deno.stderr, failuresMatter: boolean): Stream {
  let closed = false;
  return {
    isTerminal: stream.isTerminal(),
    write(data): void {
      const bytes = typeof data === "string" ? utf8(data) : data;
      for (let written = 0; written < bytes.length && !closed;) {
        try {
          written += stream.writeSync(bytes.subarray(written));
        } catch (error) {
          // Another process may have left the descriptor non-blocking.
          if (error instanceof Deno.errors.WouldBlock) continue;
          closed = true;
          // A reader that has had enough, or a terminal that has hung up, is no fault.
          const isHangUp = errorCode(error) === "EPIPE" || isInputOutputError(error);
          if (failuresMatter && !isHangUp) throw new Refusal(`cannot write the output: ${reasonOf(error)}`);
        }
      }
    },
  };
}

const INPUT = "standard input";

/** Yields each line as soon as it is complete, so that another program can hold a dialogue over a pipe. */
function* inputLines(): Generator<Line, undefined> {
  const buffer = new Uint8Array(1 << 16);
  let pending = new Uint8Array();
  const decoded = (bytes: Uint8Array): readonly Line[] => decodeText(INPUT, bytes).lines;
  for (let first = true;; first = false) {
    const count = attempt("read it", INPUT, () => Deno.stdin.readSync(buffer));
    if (count === null) break;
    pending = concatenate([pending, buffer.subarray(0, count)]);
    if (first && (pending[0] === 0xff || pending[0] === 0xfe || pending.subarray(0, 2).includes(0))) {
      // UTF-16 comes from a file and never from a dialogue, so it can be read whole.
      pending = concatenate([pending, readStream(Deno.stdin, INPUT)]);
      break;
    }
    const complete = pending.lastIndexOf(0x0a) + 1;
    yield* decoded(pending.subarray(0, complete));
    pending = pending.slice(complete);
    if (pending.length > LIMITS.lineLength) break;
  }
  yield* decoded(pending);
}

export function standardIo(): Io {
  const lines = inputLines();
  return {
    out: streamOf(Deno.stdout, true),
    err: streamOf(Deno.stderr, false),
    inputIsTerminal: Deno.stdin.isTerminal(),
    variable: (name) => Deno.env.get(name),
    currentDirectory: () => Deno.cwd(),
    readLine: () => lines.next().value,
    readAll: () => readStream(Deno.stdin, INPUT),
    readTyped() {
      const buffer = new Uint8Array(256);
      // A terminal that has hung up fails the read, which is just the end of its input.
      const count = unlessRefused(() => attempt("read it", INPUT, () => Deno.stdin.readSync(buffer)));
      return count ? new TextDecoder().decode(buffer.subarray(0, count)) : undefined;
    },
  };
}
