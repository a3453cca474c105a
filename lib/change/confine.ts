// Resolves paths as chroot would: absolute link targets and ".." stay below the base directory.
import { errorCode, reasonOf, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";

/** The status of a host path, or undefined if nothing is there. Does not follow a final link. */
export function statusOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.lstatSync(path);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(error) ?? "")) return undefined;
    throw new Refusal(`cannot look at it: ${reasonOf(error)}`, { file: path });
  }
}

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

/** Where `path` really is on the host, as the disk stands now. */
export function hostPath(base: string, path: string, followLast = false): string {
  const linkAt = (inside: string): string | undefined => {
    const full = join(base, inside);
    return statusOf(full)?.isSymlink ? Deno.readLinkSync(full) : undefined;
  };
  return join(base, resolveConfined(path, followLast, linkAt));
}
