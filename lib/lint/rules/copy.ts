// The rules of copyin, copyout, ddi_copyin and ddi_copyout (9F). UnixWare's copyin and copyout have the same duties.
import type { Effect, World } from "../c/evaluate.ts";
import { isErrno, mentions } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import { bare, type Call, isIgnored, type Node, spelling } from "../c/syntax.ts";
import { callersOf, type CFunction, type Site } from "../c/unit.ts";
import { overrun } from "../c/variables.ts";
import { ioctlParameters, isStreamsRoutine, isSystemCallEntry, mayHide, nameOf } from "../roles.ts";
import { DDI, type Dialect, eachCall, type Report, type Rule, type Source } from "../rule.ts";

const COPIES = ["copyin", "copyout", "ddi_copyin", "ddi_copyout"];
const WITH_COPIES: readonly Dialect[] = ["solaris", ...DDI];

/** Locks that must not be held while a page is fetched. UnixWare's sleep locks may be, and so are not here. */
const TAKES_LOCK = ["mutex_enter", "rw_enter", "LOCK", "RW_RDLOCK", "RW_WRLOCK"];
const DROPS_LOCK = ["mutex_exit", "rw_exit", "UNLOCK", "RW_UNLOCK", "SV_WAIT", "SV_WAIT_SIG"];
const HIDES_UNLOCK = /mutex_exit|rw_exit|unlock|release/i;

/** The state lists the locks that are held. */
function heldAcross(source: Source, within: CFunction): Report[] {
  const reports: Report[] = [];
  const onCall = (call: Call, { state }: World): Effect[] => {
    const { name, node, args } = call;
    const held = state.split(" ").filter(Boolean);
    const named = args.map(spelling);
    if (COPIES.includes(name) && held[0]) {
      reports.push({
        at: node.start,
        message: `${name} is called with the lock ${held[0].replace(/^&/, "")} held; release it first`,
      });
    }
    if (TAKES_LOCK.includes(name)) return [{ state: [...new Set([...held, named[0]])].sort().join(" ") }];
    // A lock that is released under another name cannot be told from the others, so all are forgotten.
    if (DROPS_LOCK.includes(name)) {
      return [{
        state: held.some((lock) => named.includes(lock)) ? held.filter((lock) => !named.includes(lock)).join(" ") : "",
      }];
    }
    const handles = held.flatMap((lock) => [lock, /\w+/.exec(lock)?.[0] ?? ""]);
    const isKept = held.length === 0 || COPIES.includes(name) || /^(cv_|mutex_owned|bcopy|bzero)/.test(name) ||
      !mayHide(source, call, HIDES_UNLOCK, handles);
    return [{ state: isKept ? state : "" }];
  };
  if (TAKES_LOCK.some((name) => within.text.includes(name))) followPaths(within, { macros: source.macros, onCall });
  return reports;
}

/** Lets each copy fail in turn. The state is then where that call stands, until EFAULT is passed on somehow. */
function failuresLost(source: Source, within: CFunction): Report[] {
  const reports: Report[] = [];
  followPaths(within, {
    macros: source.macros,
    onCall(call, { state }) {
      if (!COPIES.includes(call.name)) return undefined;
      const isDeliberate = isIgnored(call) || /^\(\s*void\s*\)/.test(call.node.parent?.text ?? "");
      return state === "" && !isDeliberate
        ? [{ state, value: 0 }, { state: `${call.name} ${call.node.start}`, value: -1 }]
        : [{ state, value: 0 }];
    },
    onConstant: (value, state) => value === "EFAULT" && state !== "" ? "reported" : state,
    onLeave(node, value, { state }) {
      const [name, at] = state.split(" ");
      // An earlier error may rightly take precedence; so another error number counts only if the failure itself chose it.
      const isOtherError = isErrno(value) && value !== "EFAULT" &&
        mentions(source.unit.source.slice(Number(at), node.end), value);
      if (at === undefined || !(typeof value === "number" || value === "-EFAULT" || isOtherError)) return;
      reports.push({
        at: Number(at),
        message: `if ${name} fails, ${nameOf(within)} returns ${value} (line ${
          source.unit.placeAt(node.start).line
        }); it should return EFAULT`,
      });
    },
  });
  return reports;
}

/** Why the flags of a ddi_copy call are not the mode, where the source shows that they are not. */
function flagsFault({ within, name, args: [, , , flags] }: Site): string | undefined {
  const ioctl = ioctlParameters(within);
  const node: Node | undefined = flags && bare(flags);
  if (!ioctl || !node || node.text === ioctl.mode) return undefined;
  const isOther = node.type === "number_literal" || /^F(KIOCTL|READ|WRITE|MODELS|NATIVE)$/.test(node.text) ||
    ioctl.all.includes(node.text);
  const isAltered = node.type === "binary_expression" && mentions(node.text, ioctl.mode);
  return isOther || isAltered
    ? `the flags of ${name} must be ${ioctl.mode}, the ioctl's own mode, untranslated; they are ${node.text}`
    : undefined;
}

const EXAMPLE = `mutex_enter(&soft->lock);
copy = soft->settings;
mutex_exit(&soft->lock);
if (ddi_copyout(&copy, (void *)arg, sizeof copy, mode) != 0)
\treturn (EFAULT);`;

function rule(name: string, reason: string, inSource: Rule["inSource"], rest: Partial<Rule> = {}): Rule {
  return { name, severity: "error", dialects: WITH_COPIES, reason, example: EXAMPLE, inSource, ...rest };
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
    (source) =>
      callersOf(source.unit, ...COPIES).filter(isSystemCallEntry).flatMap((within) => failuresLost(source, within)),
  ),
  rule(
    "copy-lock-held",
    "A copy can sleep for as long as it takes to fetch a page, which the user controls; everyone who needs the lock waits that long, or deadlocks.",
    (source) => callersOf(source.unit, ...COPIES).flatMap((within) => heldAcross(source, within)),
  ),
  rule(
    "copy-in-streams",
    "A put or service routine does not run in the context of the process that made the request. Ask the stream head with M_COPYIN or M_COPYOUT.",
    eachCall(
      COPIES,
      ({ within, name }) =>
        isStreamsRoutine(within) &&
        `${name} is called in the STREAMS routine ${nameOf(within)}; use an M_COPYIN or M_COPYOUT message`,
    ),
    { example: "case M_IOCTL:\n\tmcopyin(mp, NULL, sizeof (struct wdg_settings), NULL);\n\tqreply(q, mp);\n\tbreak;" },
  ),
  rule(
    "copy-flags",
    "The mode of the ioctl tells whether its argument is a user or a kernel address. Any other flags make the copy reach into the wrong one.",
    eachCall(["ddi_copyin", "ddi_copyout"], flagsFault),
    { dialects: ["solaris"] },
  ),
  rule(
    "copy-size",
    "Copying in more than the buffer holds overwrites kernel memory, and copying out more shows it to the user.",
    eachCall(COPIES, ({ within, name, args }) => overrun(within, args[name.endsWith("in") ? 1 : 0], args[2])),
  ),
];
