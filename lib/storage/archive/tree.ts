// Puts the members of an archive where unpacking it would put them.
import { sameBytes } from "../../text/bytes.ts";
import { quoted } from "../../text/diagnostic.ts";
import { LIMITS } from "../../text/limits.ts";
import { basename, dirname, join } from "../../text/paths.ts";
import { resolveConfined } from "../confine.ts";
import { nodeAt } from "../source.ts";
import { type Archive, Held } from "./held.ts";
import type { Member } from "./member.ts";

export class MemberTree {
  readonly top: Held;
  /** The files that have several names, each with the last member that named it and the count of those so far. */
  readonly #linked = new Map<string, { node: Held; member: Member; names: number }>();
  readonly #twins = new Map<string, Held>();
  #last?: { directory: string; node: Held };

  constructor(private readonly archive: Archive) {
    this.top = new Held(archive);
  }

  /** With `keepsNewer`, the member does not replace a file that is newer than it. */
  add(member: Member, keepsNewer = false): void {
    if (member.kind === "directory") {
      this.#directoryAt(this.#placeOf(member.name.replace(/\/+$/, ""))).take({ ...member, size: 0 });
      return;
    }
    const directory = dirname(member.name);
    const name = basename(member.name);
    if (/^\.{0,2}$/.test(name)) return;
    // Most members lie beside the one before them.
    if (this.#last?.directory !== directory) {
      this.#last = { directory, node: this.#directoryAt(this.#placeOf(`${directory}/.`)) };
    }
    const siblings = this.#last.node.below ??= new Map();
    if (keepsNewer && (siblings.get(name)?.modified ?? 0) > (member.modified ?? 0)) return;
    siblings.set(name, this.#nodeFor(member));
  }

  /** newc gives a file's content with only the last of its names. If that is lost, the others are not empty files. */
  distrustEmptyLinks(): void {
    for (const { node, member, names } of this.#linked.values()) {
      if (node.storedSize > 0 || names >= (member.links ?? 0)) continue;
      node.take({ ...member, obstacle: "its content stood with another of its names, which is lost" });
    }
  }

  /** A copy of a system is often packed with the directory that it was copied into. That `folder` is then the root. */
  root(): { node: Held; folder: string } {
    let node = this.top;
    let folder = "";
    while (!node.children().get("etc")?.children().has("conf")) {
      const [only, other] = node.below ?? [];
      if (!only || other) return { node: this.top, folder: "" };
      folder = join(folder, only[0]);
      node = only[1];
    }
    return { node, folder };
  }

  /** Through the links before it, and never outside the root. */
  #placeOf(name: string): string {
    return resolveConfined(name, false, (path) => {
      const node = nodeAt(this.top, path);
      return node?.kind === "link" ? node.linkTarget() : undefined;
    });
  }

  #directoryAt(path: string): Held {
    let node = this.top;
    for (const name of path.split("/").filter(Boolean)) {
      const siblings = node.below ??= new Map<string, Held>();
      const found = siblings.get(name);
      node = found?.kind === "directory" ? found : new Held(this.archive);
      siblings.set(name, node);
    }
    return node;
  }

  /** An old format cuts the number of an inode to 16 bits, so only the content can tell that two are one file. */
  #twinOf(mark: string, node: Held): Held {
    const first = this.#twins.get(mark);
    this.#twins.set(mark, first ?? node);
    const isAlike = first &&
      (["size", "modified", "mode", "uid", "gid"] as const).every((key) => first[key] === node[key]);
    const isSame = isAlike && node.size <= LIMITS.fileBytes &&
      sameBytes(first.readAt(0, node.size), node.readAt(0, node.size));
    return isSame ? first : node;
  }

  #nodeFor(member: Member): Held {
    const { sameAs, identity, size } = member;
    if (sameAs !== undefined) {
      const first = nodeAt(this.top, this.#placeOf(sameAs));
      if (first instanceof Held && first.kind !== "directory") return first;
      const obstacle = `it is a link to ${quoted(sameAs)}, which the archive lacks`;
      return new Held(this.archive).take({ ...member, obstacle });
    }
    const shared = identity === undefined ? undefined : this.#linked.get(identity);
    if (shared && shared.node.modified === member.modified && (size === 0 || shared.node.storedSize === 0)) {
      shared.names++;
      return size > 0 ? shared.node.take(member) : shared.node;
    }
    const node = new Held(this.archive).take(member);
    if (member.twinMark !== undefined) return this.#twinOf(member.twinMark, node);
    if (identity !== undefined) this.#linked.set(identity, { node, member, names: 1 });
    return node;
  }
}
