// POSIX path arithmetic. Importing node:path instead would add half again to the start-up time.

export function join(...parts: string[]): string {
  const joined = parts.filter((part) => part !== "").join("/");
  return joined.includes("//") ? joined.replace(/\/{2,}/g, "/") : joined;
}

export function basename(path: string): string {
  return path.replace(/\/+$/, "").replace(/^.*\//s, "");
}

/** The empty string stands for the directory that a relative path starts from. */
export function dirname(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash === 0 ? "/" : path.slice(0, Math.max(0, slash));
}

/** `path` as seen from `directory`, or undefined if it lies elsewhere. Both are real, absolute paths. */
export function within(directory: string, path: string): string | undefined {
  const prefix = join(directory, "/");
  if (path === directory) return "";
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/** The way from a directory to a path. Both start at the same top, and are free of links and dots. */
export function relativePath(directory: string, path: string): string {
  const from = directory.split("/").filter(Boolean);
  const to = path.split("/").filter(Boolean);
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return [...from.slice(shared).map(() => ".."), ...to.slice(shared)].join("/") || ".";
}
