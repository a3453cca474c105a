// Times two commands side by side.

export interface Side {
  readonly argv: readonly string[];
  /** Runs before each run, and is not timed. */
  readonly prepare?: () => void;
  /** What its output must have in it, so that a run which did not do the work cannot count. */
  readonly expect?: RegExp;
  readonly status?: number;
}

export interface Figures {
  readonly milliseconds: number;
  readonly peakMegabytes: number;
}

export function shell(script: string): void {
  const { success, stderr } = new Deno.Command("sh", { args: ["-ec", script] }).outputSync();
  if (!success) throw new Error(`${script}\n${new TextDecoder().decode(stderr)}`);
}

/** Output goes to a file, so that reading a pipe is no part of the time. GNU time gives the peak memory. */
function runOnce({ argv, prepare, expect, status = 0 }: Side): Figures {
  prepare?.();
  const args = ["-c", 'exec time -q -f %M -o peak.txt "$@" >output.txt 2>&1', "sh", ...argv];
  const start = performance.now();
  const { code } = new Deno.Command("sh", { args }).outputSync();
  const milliseconds = performance.now() - start;
  const output = Deno.readTextFileSync("output.txt");
  if (code !== status || !(expect?.test(output) ?? true)) {
    throw new Error(`${argv.join(" ")} ended with ${code}:\n${output.slice(0, 2000)}`);
  }
  return { milliseconds, peakMegabytes: Number(Deno.readTextFileSync("peak.txt")) / 1024 };
}

function summarize(runs: readonly Figures[]): Figures {
  const times = runs.map(({ milliseconds }) => milliseconds).sort((a, b) => a - b);
  return {
    milliseconds: times[times.length >> 1] ?? NaN,
    peakMegabytes: Math.max(...runs.map(({ peakMegabytes }) => peakMegabytes)),
  };
}

/** The first round has only warmed up. */
function medians([, ...rounds]: readonly (readonly [Figures, Figures])[]): [Figures, Figures] {
  return [summarize(rounds.map(([first]) => first)), summarize(rounds.map(([, second]) => second))];
}

/** The two take turns, so that whatever else the machine does hits both. */
export function compare(ours: Side, baseline: Side, rounds: number): [Figures, Figures] {
  return medians(Array.from({ length: rounds + 1 }, () => [runOnce(ours), runOnce(baseline)] as const));
}

/** Runs a script that starts a guest, times both sides there, and prints the rounds as JSON. */
export function compareInGuest(script: string): [Figures, Figures] {
  const args = ["run", "-A", "--no-check", "--no-config", script];
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), { args }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return medians(JSON.parse(new TextDecoder().decode(stdout)));
}
