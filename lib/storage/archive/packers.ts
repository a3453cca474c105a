// The packers that a library, the runtime or gzip takes off.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { Refusal } from "../../text/errors.ts";
import { requireProgram } from "../programs.ts";
import { type Bytes, bytesIn, damage } from "../source.ts";
import { zstdFrames } from "./zstd_frames.ts";

const PIECE = 1 << 16;

type Input = ReadableStream<Uint8Array>;

/** These tell no place of their own, so the place of damage is how far they had read. They start at `offset`. */
async function* through(
  bytes: Bytes,
  file: string,
  unpack: (input: Input) => AsyncIterable<Uint8Array>,
  offset = 0,
): AsyncGenerator<Uint8Array> {
  const input: Input = new ReadableStream({
    pull(controller) {
      const piece = bytes.readAt(offset, PIECE);
      offset += piece.length;
      if (piece.length > 0) controller.enqueue(piece);
      else controller.close();
    },
  }, { highWaterMark: 0 });
  try {
    yield* unpack(input);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw damage(file, offset, "the packed data is truncated, or is damaged here or before");
  }
}

export async function* unxz(bytes: Bytes, file: string): AsyncGenerator<Uint8Array> {
  const { default: { XzReadableStream } } = await import("xz-decompress");
  yield* through(bytes, file, (input) => new XzReadableStream(input));
}

/** The runtime stops after one frame, so it is given each by itself. */
export async function* unzstd(bytes: Bytes, file: string): AsyncGenerator<Uint8Array> {
  const { Readable, pipeline } = process.getBuiltinModule("node:stream");
  const { createZstdDecompress } = process.getBuiltinModule("node:zlib");
  const unpack = (input: Input): AsyncIterable<Uint8Array> =>
    pipeline(Readable.from(input), createZstdDecompress({ chunkSize: 1 << 18 }), () => {});
  for (const { start, end } of zstdFrames(bytes, file)) yield* through(bytesIn(bytes, 0, end), file, unpack, start);
}

async function* throughGzip(input: Input): AsyncGenerator<Uint8Array> {
  await using child = new Deno.Command("gzip", { args: ["-dc"], stdin: "piped", stdout: "piped", stderr: "null" })
    .spawn();
  // A gzip that has stopped takes no more, and its status tells why.
  const feeding = input.pipeTo(child.stdin).catch(() => {});
  yield* child.stdout;
  await feeding;
  // Status 2 is for bytes after the end.
  if (![0, 2].includes((await child.status).code)) throw new Error("gzip has failed");
}

/** For `pack` and `compress -H`. */
export function unpackWithGzip(bytes: Bytes, file: string): AsyncGenerator<Uint8Array> {
  requireProgram("gzip", "install the package gzip");
  return through(bytes, file, throughGzip);
}
