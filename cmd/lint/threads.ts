// Shares a large run among the cores. The results come in the order of the tasks, as they would from one.
import { type Linted, linter, type Settings } from "../../lib/lint/lint.ts";
import type { Task } from "../../lib/lint/tasks.ts";
import { letEventsIn, statusOf } from "../../lib/storage/host_files.ts";

/** A thread must start and warm up, which less source than this does not repay. */
const BYTES_FOR_A_THREAD = 2_000_000;
/** Each has its own heap. */
const MOST_THREADS = 4;
/** Neighbours stay together, since they share headers and helpers. */
const RUN = 8;

interface Order {
  readonly settings: Settings;
  readonly tasks: readonly Task[];
}

/** What a thread runs. main.ts knows it by its name. */
export function serve(event: MessageEvent<Order>): void {
  const lintOne = linter(event.data.settings);
  for (const task of event.data.tasks) (self as unknown as Worker).postMessage(lintOne(task));
}

function thread(order: Order): { results: Promise<Linted>[]; end(): void } {
  const worker = new Worker(Deno.mainModule, { type: "module", name: "lint" });
  const pending = order.tasks.map(() => Promise.withResolvers<Linted>());
  let next = 0;
  worker.onmessage = ({ data }: MessageEvent<Linted>): void => pending[next++]?.resolve(data);
  worker.onerror = (event): void => {
    event.preventDefault();
    pending[next]?.promise.catch(() => {});
    pending[next]?.reject(new Error(`${order.tasks[next]?.path}: ${event.message}`));
  };
  worker.postMessage(order);
  return { results: pending.map(({ promise }) => promise), end: () => worker.terminate() };
}

export async function* lintAll(tasks: readonly Task[], settings: Settings): AsyncGenerator<[Task, Linted]> {
  const bytes = tasks.reduce((sum, { kind, path }) => sum + (kind === "source" ? statusOf(path)?.size ?? 0 : 0), 0);
  const count = Math.max(
    1,
    Math.min(navigator.hardwareConcurrency, MOST_THREADS, Math.floor(bytes / BYTES_FOR_A_THREAD)),
  );
  const run = Math.max(1, Math.min(RUN, Math.floor(tasks.length / count / 4)));
  const threadOf = (index: number): number => Math.floor(index / run) % count;
  const others = Array.from(
    { length: count - 1 },
    (_, other) => thread({ settings, tasks: tasks.filter((_, index) => threadOf(index) === other + 1) }),
  );
  const lintOne = linter(settings);
  // This thread goes on with its own share while it waits for a result of another.
  const own = tasks.filter((_, index) => threadOf(index) === 0);
  const ahead: Linted[] = [];
  const advance = (): unknown => own[0] && ahead.push(lintOne(own.shift() as Task));
  try {
    for (const [index, task] of tasks.entries()) {
      const coming = others[threadOf(index) - 1]?.results.shift();
      if (!coming && ahead.length === 0) advance();
      while (coming && own.length > 0 && !await Promise.race([coming, letEventsIn()])) advance();
      yield [task, coming ? await coming : ahead.shift() as Linted];
    }
  } finally {
    for (const other of others) other.end();
  }
}
