// QEMU's machine protocol, over its standard input and output.
import type { TiedProgram } from "../storage/programs.ts";
import { utf8 } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";

export type Command = readonly [name: string, args?: object];

interface Reply {
  readonly return?: unknown;
  readonly error?: { readonly desc: string };
}

/** Sends commands in one go, and gives their results. */
export type Qmp = (...commands: Command[]) => Promise<unknown[]>;

async function* repliesIn(output: TiedProgram["output"]): AsyncGenerator<Reply, undefined> {
  let pending = "";
  for await (const text of output.pipeThrough(new TextDecoderStream())) {
    const lines = (pending + text).split("\n");
    pending = lines.pop() ?? "";
    const messages = lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
    yield* messages.filter((message) => "return" in message || "error" in message);
  }
}

export async function connect(qemu: TiedProgram): Promise<Qmp> {
  const replies = repliesIn(qemu.output);
  const qmp: Qmp = async (...commands) => {
    const lines = commands.map(([execute, args]) => `${JSON.stringify({ execute, arguments: args })}\n`);
    await qemu.write(utf8(lines.join("")));
    const received: Reply[] = [];
    while (received.length < commands.length) {
      const { value } = await replies.next();
      if (!value) {
        const { errors } = await qemu.ending;
        throw new Refusal(`QEMU has ended: ${errors.replaceAll("\n", "; ") || "it gave no reason"}`);
      }
      received.push(value);
    }
    const fault = received.find(({ error }) => error)?.error;
    if (fault) throw new Refusal(`QEMU refuses: ${fault.desc}`);
    return received.map((reply) => reply.return);
  };
  await qmp(["qmp_capabilities"]);
  return qmp;
}
