// `npm run bench [-- WORD...]`: measures dist/drvkit beside each baseline, and prints a table for docs/performance.md.
import { say } from "../say.ts";
import { type Job, JOBS } from "./jobs.ts";
import { compare, compareInGuest, type Figures, shell } from "./measure.ts";

function ratioText(ratio: number): string {
  return ratio < 1 ? `${Number((1 / ratio).toFixed(1))} times as fast` : `${Number(ratio.toFixed(2))} times the time`;
}

function figuresText({ milliseconds, peakMegabytes }: Figures): string {
  return `${Math.round(milliseconds)} ms, ${Math.round(peakMegabytes)} MB`;
}

function row({ name, beside }: Job, ours: Figures, baseline: Figures): string {
  const ratio = ratioText(ours.milliseconds / baseline.milliseconds);
  return `| ${[name, figuresText(ours), beside, figuresText(baseline), ratio].join(" | ")} |`;
}

say("| Job | drvkit | Beside | Baseline | Result |");
say("| --- | --- | --- | --- | --- |");
Deno.env.delete("DRVKIT_ROOT");
Deno.env.set("DENO_NO_UPDATE_CHECK", "1");
for (const job of JOBS.filter(({ name }) => Deno.args.length === 0 || Deno.args.some((word) => name.includes(word)))) {
  const scratch = Deno.makeTempDirSync({ prefix: "drvkit-bench-" });
  const cleanUps: string[] = [];
  Deno.chdir(scratch);
  Deno.env.set("DRVKIT_STATE_DIR", `${scratch}/state`);
  try {
    const figures = "script" in job
      ? compareInGuest(job.script)
      : compare(...job.setUp((script) => cleanUps.push(`${script} || true`)), job.rounds);
    say(row(job, ...figures));
  } catch (error) {
    say(`| ${job.name} | not measured: ${String(error).replace(/\s+/g, " ").slice(0, 300)} |`);
    Deno.exitCode = 1;
  } finally {
    cleanUps.forEach(shell);
    Deno.chdir("/");
    Deno.removeSync(scratch, { recursive: true });
  }
}
