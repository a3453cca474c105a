// A writable volume over a source that is not. What differs from the source is listed in one file, and so changes in
// one step; the contents lie beside it. Owners and modes are only recorded, so that no privilege is needed.
// deno-lint-ignore-file no-process-global -- importing node:crypto would slow every start.
import * as v from "valibot";
import { Count, parseState, printState } from "../formats/document.ts";
import { diagnose } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { directoryVolume } from "./directory.ts";
import { readRegular, removeIfPresent, replaceFile } from "./entries.ts";
import { PIECE, type Source, systemError } from "./source.ts";
import type { Entry, Status, Volume } from "./volume.ts";

const LIST = "overlay.json";
const CONTENTS = "overlay";

const ownership = { mode: Count, uid: Count, gid: Count };
const Laid = v.nullable(v.variant("kind", [
  v.object({ kind: v.literal("file"), content: v.pipe(v.string(), v.uuid()), ...ownership }),
  v.object({ kind: v.literal("directory"), ...ownership }),
  v.object({ kind: v.literal("link"), target: v.string() }),
]));
/** `original` is a digest of what the source had at the path. */
const Stored = v.object({
  source: v.string(),
  entries: v.array(v.object({ path: v.string(), original: v.string(), now: Laid })),
});
type Laid = v.InferOutput<typeof Laid>;
type Stored = v.InferOutput<typeof Stored>;
type Listed = Stored["entries"][number];

function digestOf(parts: Iterable<string | Uint8Array>): string {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex");
}

function* describe(volume: Source, path: string): Generator<string | Uint8Array> {
  const { kind = "nothing", size = 0 } = volume.stat(path) ?? {};
  yield kind === "link" ? `link ${volume.readLink(path)}` : kind;
  for (let at = 0; kind === "file" && at < size; at += PIECE) yield volume.open(path).readAt(at, PIECE);
}

/** The first entry at whose path the source no longer has what it had. */
function firstChanged(source: Source, { entries }: Stored): Listed | undefined {
  return entries.find(({ path, original }) => digestOf(describe(source, path)) !== original);
}

/** `directory` holds the overlay, and is made by the first write. `name` is what messages call the source. */
export function overlayVolume(present: Source, directory: string, name: string): Volume {
  const store = directoryVolume(directory);
  let source = present;
  let loaded: Map<string, Listed> | undefined;
  let fingerprint: string | undefined;
  const sourceDigest = (): string => fingerprint ??= digestOf(source.fingerprint());

  /** An earlier release may have read the same bytes otherwise. Its reading is kept only if the changes need it. */
  function acceptEarlierReading(stored: Stored): boolean {
    const earlier = present.earlierReadings?.().find((reading) =>
      digestOf(reading.fingerprint()) === stored.source && !firstChanged(reading, stored)
    );
    if (earlier && firstChanged(present, stored)) {
      source = earlier;
      fingerprint = stored.source;
    }
    return earlier !== undefined;
  }

  function entries(): Map<string, Listed> {
    if (loaded) return loaded;
    const kind = store.stat(LIST)?.kind;
    const file = join(directory, LIST);
    const stored = kind && parseState(file, readRegular(store, LIST, kind, file), Stored);
    const moved = stored && firstChanged(source, stored);
    if (stored?.entries.length && (moved || stored.source !== sourceDigest()) && !acceptEarlierReading(stored)) {
      throw new Refusal([
        diagnose(
          "error",
          `its files have changed since drvkit's changes were made${moved ? `, /${moved.path} among them` : ""}`,
          { file: name },
        ),
        diagnose("note", `put the earlier one back, or move ${directory} away to start afresh`),
      ]);
    }
    return loaded = new Map(stored?.entries.map((entry) => [entry.path, entry]));
  }

  const contentOf = (laid: Laid | undefined): string | undefined =>
    laid?.kind === "file" ? join(CONTENTS, laid.content) : undefined;

  function lay(...changes: [path: string, now: Laid][]): void {
    const next = new Map(entries());
    const replaced = changes.flatMap(([path]) => contentOf(next.get(path)?.now) ?? []);
    for (const [path, now] of changes) {
      if (!now && !source.stat(path)) next.delete(path);
      else next.set(path, { path, original: next.get(path)?.original ?? digestOf(describe(source, path)), now });
    }
    store.makeTop();
    // A failure may come after the rename, so the list is read again in that case.
    loaded = undefined;
    replaceFile(store, LIST, printState({ source: sourceDigest(), entries: [...next.values()] }));
    loaded = next;
    for (const path of replaced.filter((path) => !changes.some(([, now]) => contentOf(now) === path))) {
      removeIfPresent(store, path);
    }
  }

  /** The owner of the old system is root, whoever edits its copy. */
  function keep(entry: Entry): Laid {
    if (entry.kind === "link") return entry;
    const { mode = entry.kind === "file" ? 0o644 : 0o755, uid = 0, gid = 0 } = entry;
    if (entry.kind === "directory") return { kind: "directory", mode, uid, gid };
    const content = crypto.randomUUID();
    store.makeTop();
    if (!store.stat(CONTENTS)) store.create(CONTENTS, { kind: "directory" });
    store.create(join(CONTENTS, content), { kind: "file", bytes: entry.bytes, mode: mode & 0o004 ? 0o644 : 0o600 });
    store.flush(CONTENTS);
    return { kind: "file", content, mode, uid, gid };
  }

  function stat(path: string): Status | undefined {
    const laid = entries().get(path)?.now;
    if (laid === undefined) return source.stat(path);
    const content = contentOf(laid);
    const { size = 0, modified } = (content && store.stat(content)) || {};
    return laid ? { ...laid, size, modified } : undefined;
  }

  function required(path: string): Status {
    const status = stat(path);
    if (!status) throw systemError("ENOENT");
    return status;
  }

  /** What stands at a path, taken into the overlay if it is still the source's. */
  function own(path: string): Laid {
    const { kind, mode, uid, gid } = required(path);
    return entries().get(path)?.now ?? keep(
      kind === "link"
        ? { kind, target: source.readLink(path) }
        : kind === "directory"
        ? { kind, mode, uid, gid }
        : { kind: "file", bytes: source.read(path, Infinity) ?? new Uint8Array(), mode, uid, gid },
    );
  }

  const volume: Volume = {
    refresh: () => loaded = undefined,
    stat,
    list(path) {
      required(path);
      const laid = [...entries().values()].filter((entry) => dirname(entry.path) === path);
      const below = source.stat(path)?.kind === "directory" ? [...source.list(path)] : [];
      return [
        ...below.filter(({ name }) => !entries().has(join(path, name))),
        ...laid.flatMap(({ path, now }) => now ? [{ name: basename(path), kind: now.kind }] : []),
      ];
    },
    read(path, limit) {
      required(path);
      const content = contentOf(entries().get(path)?.now);
      return content ? store.read(content, limit) : source.read(path, limit);
    },
    readLink(path) {
      const laid = entries().get(path)?.now;
      return laid?.kind === "link" ? laid.target : source.readLink(path);
    },
    open(path, forWriting) {
      if (forWriting && !entries().get(path)?.now) lay([path, own(path)]);
      const content = contentOf(entries().get(path)?.now);
      return content ? store.open(content, forWriting) : source.open(path);
    },
    makeTop() {},
    create(path, entry) {
      required(dirname(path));
      if (stat(path)) throw systemError("EEXIST");
      lay([path, keep(entry)]);
    },
    setMode(path, mode) {
      const laid = own(path);
      if (laid && laid.kind !== "link") lay([path, { ...laid, mode }]);
    },
    rename: (from, to) => lay([to, own(from)], [from, null]),
    remove(path) {
      if (required(path).kind === "directory" && [...volume.list(path)].length > 0) throw systemError("ENOTEMPTY");
      lay([path, null]);
    },
    flush() {},
  };
  return volume;
}
