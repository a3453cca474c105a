// `drvkit install-service`.
import { warn } from "../lib/change/draft.ts";
import { EXECUTABLE, planService } from "../lib/host/service.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import type { Entry } from "../lib/storage/volume.ts";
import { attempt, Refusal } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import type { Context, Report } from "./cli/context.ts";
import { executable } from "./cli/executable.ts";
import { environmentOf, openRoot } from "./cli/targets.ts";

/** Anything smaller is npm's launcher, which works only where it lies. */
const LEAST_WHOLE_BYTES = 1024 * 1024;

export async function installService(context: Context): Promise<Report> {
  const { target, kind } = await openRoot(context);
  const source = executable(context);
  if (!target.host && kind !== "linux") {
    throw new Refusal("the service is for Linux, and this root has no etc/sysctl.d to show that it is one");
  }
  const isWhole = (statusOf(source)?.size ?? 0) > LEAST_WHOLE_BYTES;
  if (!isWhole && !target.host) {
    throw new Refusal("only the single executable can be put into a root; npm run build makes it");
  }
  const program = (): Entry =>
    isWhole
      ? { kind: "file", bytes: attempt("read it", source, () => Deno.readFileSync(source)), mode: 0o755 }
      : { kind: "link", target: source };
  return await change(context, target, (draft) => {
    const parts = planService(draft, draft.root.hostPath(EXECUTABLE) === source ? undefined : program());
    if (target.host && environmentOf(context).stateDirectory) {
      warn(draft, "the service reads /var/lib/drvkit, and not DRVKIT_STATE_DIR");
    }
    return { data: { parts }, lines: parts.map((path) => `in place: ${path}`) };
  });
}
