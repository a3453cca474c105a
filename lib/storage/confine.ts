// Resolves paths as chroot would: absolute link targets and ".." stay below a volume's top.
import { Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import type { Volume } from "./volume.ts";

/**
 * The link-free form of `path`, without a leading slash. `linkAt` gives the target of the symbolic link at a
 * link-free path, if one is there. Components that do not exist are kept as they are.
 */
export function resolveConfined(
  path: string,
  followLast: boolean,
  linkAt: (path: string) => string | undefined,
): string {
  if (path.includes("\0")) throw new Refusal("a path cannot hold a NUL character", { file: path });
  const pending = path.split("/").reverse();
  const done: string[] = [];
  let followed = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "" || name === ".") continue;
    if (name === "..") {
      done.pop();
      continue;
    }
    done.push(name);
    const target = pending.length > 0 || followLast ? linkAt(done.join("/")) : undefined;
    if (target === undefined) continue;
    if (++followed > LIMITS.links) throw new Refusal("its symbolic links form a loop", { file: path });
    done.length = target.startsWith("/") ? 0 : done.length - 1;
    pending.push(...target.split("/").reverse());
  }
  return done.join("/");
}

/** The link-free form of `path`, as the volume stands now. */
export function confine(volume: Pick<Volume, "stat" | "readLink">, path: string, followLast = false): string {
  return resolveConfined(
    path,
    followLast,
    (inside) => volume.stat(inside)?.kind === "link" ? volume.readLink(inside) : undefined,
  );
}
