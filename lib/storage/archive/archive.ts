// An archive as a source: its headers are read once, and a file's content when it is asked for.
import { quoted } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { basename, dirname, join } from "../../text/paths.ts";
import { resolveConfined } from "../confine.ts";
import { type Bytes, damage, type Node, type Source, sourceOf } from "../source.ts";
import type { Kind } from "../volume.ts";
import { cpioMembers, isCpioHeader } from "./cpio.ts";
import type { Member } from "./member.ts";
import { BLOCK, isTarHeader, tarMembers } from "./tar.ts";

interface Archive {
  readonly bytes: Bytes;
  readonly file: string;
}

const NONE: ReadonlyMap<string, Node> = new Map();

/** A class, and without its name, since there may be hundreds of thousands. */
class Held implements Node {
  kind: Kind = "directory";
  size = 0;
  mode? = 0o755;
  uid? = 0;
  gid? = 0;
  modified?: number;
  below?: Map<string, Held>;
  #offset = 0;
  #rare?: Pick<Member, "target" | "sum" | "obstacle">;

  constructor(private readonly archive: Archive) {}

  take({ kind, size, mode, uid, gid, modified, offset, target, sum, obstacle }: Member): this {
    Object.assign(this, { kind, size, mode, uid, gid, modified });
    this.#offset = offset;
    this.#rare = (target ?? sum ?? obstacle) === undefined ? undefined : { target, sum, obstacle };
    return this;
  }

  children(): ReadonlyMap<string, Node> {
    return this.below ?? NONE;
  }

  linkTarget(): string {
    return this.#rare?.target ?? "";
  }

  readAt(offset: number, length: number): Uint8Array {
    const [{ bytes, file }, { sum, obstacle } = {}] = [this.archive, this.#rare];
    if (obstacle) throw damage(file, this.#offset, `the file here cannot be read: ${obstacle}`);
    const content = bytes.readAt(this.#offset + offset, length);
    if (sum !== undefined && length === this.size && content.reduce((total, byte) => (total + byte) >>> 0, 0) !== sum) {
      throw damage(file, this.#offset, "the file here has a wrong checksum; the archive is damaged");
    }
    return content;
  }
}

function* describe(node: Node, path: string): Generator<string> {
  if (node.kind !== "directory") yield `${JSON.stringify([path, node.size, node.modified, node.linkTarget()])}\n`;
  for (const name of [...node.children().keys()].sort()) {
    yield* describe(node.children().get(name) as Node, `${path}/${name}`);
  }
}

export function isArchive(start: Uint8Array): boolean {
  return isTarHeader(start.subarray(0, BLOCK)) || isCpioHeader(start);
}

/** The source has all that stands before the `fault`, if there is one. Its top may be a `folder` of the archive. */
export function readArchive(bytes: Bytes, file: string): { source: Source; folder?: string; fault?: Refusal } {
  const archive = { bytes, file };
  const top = new Held(archive);
  const source = sourceOf(top, () => describe(top, ""));
  // A member lands where unpacking it inside the root would put it: through the links before it, and never outside.
  const placeOf = (name: string): string =>
    resolveConfined(name, false, (path) => source.stat(path)?.kind === "link" ? source.readLink(path) : undefined);
  const directoryAt = (path: string): Held =>
    path.split("/").filter(Boolean).reduce((parent, name) => {
      const found = (parent.below ??= new Map()).get(name);
      const child = found?.kind === "directory" ? found : new Held(archive);
      parent.below.set(name, child);
      return child;
    }, top);
  const linked = new Map<string, Held>();
  let count = 0;
  let last: { directory: string; node: Held } | undefined;

  function nodeFor(member: Member): Held {
    const { sameAs, identity, size } = member;
    if (sameAs !== undefined) {
      const first = source.stat(placeOf(sameAs));
      if (first instanceof Held && first.kind !== "directory") return first;
      return new Held(archive).take({
        ...member,
        obstacle: `it is a link to ${quoted(sameAs)}, which the archive lacks`,
      });
    }
    const shared = identity === undefined ? undefined : linked.get(identity);
    if (shared && shared.modified === member.modified && (size === 0 || shared.size === 0)) {
      return size > 0 ? shared.take(member) : shared;
    }
    const node = new Held(archive).take(member);
    if (identity !== undefined) linked.set(identity, node);
    return node;
  }

  /** A copy of a system is often packed with the directory that it was copied into. */
  function rooted(node: Node = top, folder = ""): { source: Source; folder?: string } {
    if (node.children().get("etc")?.children().has("conf")) {
      return folder ? { source: sourceOf(node, () => describe(node, "")), folder } : { source };
    }
    const [only, other] = node.children();
    return only && !other ? rooted(only[1], join(folder, only[0])) : { source };
  }

  try {
    for (const member of (isTarHeader(bytes.readAt(0, BLOCK)) ? tarMembers : cpioMembers)(bytes, file)) {
      if (++count > LIMITS.members || member.name.split("/").length > LIMITS.memberDepth) {
        throw damage(
          file,
          member.offset,
          `it passes the limit of ${LIMITS.members} members or ${LIMITS.memberDepth} levels`,
        );
      }
      const [directory, name] = [dirname(member.name), basename(member.name)];
      if (member.kind === "directory" || /^\.{0,2}$/.test(name)) {
        if (member.kind === "directory") {
          directoryAt(placeOf(member.name.replace(/\/+$/, ""))).take({ ...member, size: 0 });
        }
        continue;
      }
      // Most members lie beside the one before them.
      if (last?.directory !== directory) last = { directory, node: directoryAt(placeOf(`${directory}/.`)) };
      (last.node.below ??= new Map()).set(name, nodeFor(member));
    }
    return rooted();
  } catch (error) {
    if (error instanceof Refusal) return { ...rooted(), fault: error };
    throw error;
  }
}
