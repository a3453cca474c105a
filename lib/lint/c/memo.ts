// Things that are worked out once, for as long as their owner lives.

export type Remember = <T>(key: unknown, compute: () => T) => T;

export function memo(): Remember {
  const remembered = new Map<unknown, unknown>();
  return <T>(key: unknown, compute: () => T): T => {
    if (!remembered.has(key)) remembered.set(key, compute());
    return remembered.get(key) as T;
  };
}

export function once<T>(compute: () => T): () => T {
  let kept: { value: T } | undefined;
  return () => (kept ??= { value: compute() }).value;
}
