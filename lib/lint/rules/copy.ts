// The rules of copyin, copyout, ddi_copyin and ddi_copyout (9F). SCO's copyin and copyout have most of the same duties.
import { isErrno } from "../c/facts.ts";
import { isIgnored } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { overrun } from "../c/variables.ts";
import { chainText, nameOf, sitesOf, usersOf } from "../call_graph.ts";
import type { Directory } from "../directory.ts";
import { isStreamsRoutine, isSystemCallEntry } from "../roles.ts";
import { DDI, type Dialect, eachCall, type Report, type Rule, shared, type SourceFile } from "../rule.ts";
import { COPIES, mayCopy } from "../summaries/copies.ts";
import { failureSummaries } from "../summaries/failures.ts";
import { lockSummaries } from "../summaries/locks.ts";
import { flagFaults } from "./copy_flags.ts";

const WITH_DDI: readonly Dialect[] = ["solaris", ...DDI];

function copiers({ unit, directory }: SourceFile): CFunction[] {
  return unit.functions.filter((within) => mayCopy(directory, within));
}

/** Nothing for a call that the function makes itself. */
function byWayOf(within: CFunction, chain: readonly string[]): string {
  return chain.length > 1 ? ` (${chainText([nameOf(within), ...chain])})` : "";
}

const misplaced = shared((source, report) => {
  const summaries = lockSummaries(source.directory);
  for (const within of copiers(source)) {
    const isStreams = isStreamsRoutine(source.directory, within);
    for (const { at, chain, isGuessed, own: [lock] } of summaries.of(within, new Map())?.copies ?? []) {
      const name = chain.at(-1);
      const way = byWayOf(within, chain);
      if (lock) {
        report("copy-lock-held", {
          at,
          severity: isGuessed ? "warning" : undefined,
          message: `${name} is called with the lock ${lock.replace(/^&/, "")} held${way}; release it first`,
        });
      }
      if (!isStreams) continue;
      report("copy-in-streams", {
        at,
        // A helper that serves an ioctl entry too may tell the two apart by what lint cannot know.
        severity: way ? "warning" : undefined,
        message: `${name} is called in the STREAMS routine ${
          nameOf(within)
        }${way}; use an M_COPYIN or M_COPYOUT message`,
      });
    }
  }
});

/** Another module calls it, or a pointer that is set at run time. Its error number is likely to reach the user too. */
function isUnseenEntry(directory: Directory, within: CFunction): boolean {
  const isReachable = !within.signature?.isStatic || usersOf(directory, within).length > 0;
  return isReachable && sitesOf(directory, within).length === 0;
}

/** Through a helper only a negative result is surely wrong: the entry point may have its reason to choose another. */
function failuresLost(source: SourceFile): Report[] {
  const { unit, directory } = source;
  const summaries = failureSummaries(directory);
  return copiers(source).flatMap((within) => {
    const isEntry = isSystemCallEntry(directory, within);
    const failures = isEntry || isUnseenEntry(directory, within) ? summaries.of(within, new Map()) ?? [] : [];
    // What is only taken for an entry may mean anything by a plain number.
    return failures.filter(({ value }) => isEntry || isErrno(value)).flatMap(
      ({ at, given, chain, value, returnedAt, wasSetBefore }): Report[] => {
        const isCertain = isEntry && !wasSetBefore && (chain.length === 1 || String(value).startsWith("-"));
        return value === "EFAULT" || (!isCertain && given === "EFAULT") ? [] : [{
          at,
          severity: isCertain ? undefined : "warning",
          message: `if ${chain.at(-1)} fails${byWayOf(within, chain)}, ${nameOf(within)} returns ${value} (line ${
            unit.placeAt(returnedAt).line
          }); it should return EFAULT`,
        }];
      },
    );
  });
}

const EXAMPLE = `mutex_enter(&soft->lock);
copy = soft->settings;
mutex_exit(&soft->lock);
if (ddi_copyout(&copy, (void *)arg, sizeof copy, mode) != 0)
\treturn (EFAULT);`;

function rule(name: string, reason: string, inSource: Rule["inSource"], rest: Partial<Rule> = {}): Rule {
  return { name, severity: "error", dialects: [...WITH_DDI, "oddi"], reason, example: EXAMPLE, inSource, ...rest };
}

export const COPY: readonly Rule[] = [
  rule(
    "copy-obsolete",
    "copyin and copyout only reach user memory, so an ioctl that uses them fails when another driver calls it with a kernel address.",
    eachCall(["copyin", "copyout"], ({ name }) => `${name} is obsolete; use ddi_${name}`),
    { severity: "warning", dialects: ["solaris"] },
  ),
  rule(
    "copy-result-ignored",
    "A copy fails whenever the user passes a bad address, and the driver would go on with stale data. Cast the call to void if that does not matter.",
    eachCall(
      COPIES,
      (site) =>
        isIgnored(site) && `the result of ${site.name} is ignored; return EFAULT if it fails, or cast the call to void`,
    ),
  ),
  rule(
    "copy-efault",
    "A failed copy returns -1, which is no error number. The entry point has to turn it into EFAULT.",
    failuresLost,
    { dialects: WITH_DDI },
  ),
  rule(
    "copy-lock-held",
    "A copy can sleep for as long as it takes to fetch a page, which the user controls; everyone who needs the lock waits that long, or deadlocks.",
    misplaced("copy-lock-held"),
    { dialects: WITH_DDI },
  ),
  rule(
    "copy-in-streams",
    "A put or service routine does not run in the context of the process that made the request. Ask the stream head with M_COPYIN or M_COPYOUT.",
    misplaced("copy-in-streams"),
    { example: "case M_IOCTL:\n\tmcopyin(mp, NULL, sizeof (struct wdg_settings), NULL);\n\tqreply(q, mp);\n\tbreak;" },
  ),
  rule(
    "copy-flags",
    "The mode of the ioctl tells whether its argument is a user or a kernel address. Any other flags make the copy reach into the wrong one.",
    flagFaults,
    { dialects: ["solaris"] },
  ),
  rule(
    "copy-size",
    "Copying in more than the buffer holds overwrites kernel memory, and copying out more shows it to the user.",
    eachCall(COPIES, ({ within, name, args }) => overrun(within, args[name.endsWith("in") ? 1 : 0], args[2])),
  ),
];
