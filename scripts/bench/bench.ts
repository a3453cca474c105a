// `npm run bench [-- WORD...]`: measures dist/drvkit beside each baseline, and prints a table for docs/performance.md.
import { say } from "../say.ts";
import { type Job, JOBS } from "./jobs.ts";
import { compare, type Figures, shell } from "./measure.ts";

function ratioText(ratio: number, isSpeedUp: boolean): string {
  return isSpeedUp ? `${Number((1 / ratio).toFixed(1))} times as fast` : `${Number(ratio.toFixed(2))} times the time`;
}

function row({ name, beside, mostTime, mostMegabytes, mostMemory }: Job, ours: Figures, baseline: Figures): string {
  const ratio = ours.milliseconds / baseline.milliseconds;
  const isSpeedUp = (mostTime ?? 1) < 1;
  const targets = [
    mostTime && ratioText(mostTime, isSpeedUp),
    mostMegabytes && `${mostMegabytes} MB`,
    mostMemory && `${mostMemory} times the memory`,
  ];
  const isMet = ratio <= (mostTime ?? Infinity) &&
    ours.peakMegabytes <= Math.min(mostMegabytes ?? Infinity, baseline.peakMegabytes * (mostMemory ?? Infinity));
  const figures = [ours, baseline].map(({ milliseconds, peakMegabytes }) =>
    `${Math.round(milliseconds)} ms, ${Math.round(peakMegabytes)} MB`
  );
  return `| ${
    [
      name,
      figures[0],
      beside,
      figures[1],
      ratioText(ratio, isSpeedUp),
      targets.filter(Boolean).join(", "),
      isMet ? "yes" : "no",
    ].join(" | ")
  } |`;
}

say("| Job | drvkit | Beside | Baseline | Result | Target | Met |");
say("| --- | --- | --- | --- | --- | --- | --- |");
Deno.env.delete("DRVKIT_ROOT");
Deno.env.set("DENO_NO_UPDATE_CHECK", "1");
for (const job of JOBS.filter(({ name }) => Deno.args.length === 0 || Deno.args.some((word) => name.includes(word)))) {
  const scratch = Deno.makeTempDirSync({ prefix: "drvkit-bench-" });
  const cleanUps: string[] = [];
  Deno.chdir(scratch);
  Deno.env.set("DRVKIT_STATE_DIR", `${scratch}/state`);
  try {
    say(row(job, ...compare(...job.setUp((script) => cleanUps.push(`${script} || true`)), job.rounds)));
  } catch (error) {
    say(`| ${job.name} | not measured: ${String(error).replace(/\s+/g, " ").slice(0, 300)} |`);
    Deno.exitCode = 1;
  } finally {
    cleanUps.forEach(shell);
    Deno.chdir("/");
    Deno.removeSync(scratch, { recursive: true });
  }
}
