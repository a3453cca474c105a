// What --to names: a hypervisor, or a file that describes a machine.
import { PRESETS } from "../../data/vm_models.ts";
import type { Target } from "../../lib/change/target.ts";
import type { MoveRequest } from "../../lib/sco/boot/move/move.ts";
import { readHardwareFile } from "../../lib/sco/boot/record.ts";
import { readNamedFile, statusOf } from "../../lib/storage/host_files.ts";
import type { Diagnostic } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { type Context, tell } from "./context.ts";
import { namesakeInTree, readInput } from "./input.ts";

export async function targetOf(context: Context, root: Target | undefined, to = ""): Promise<MoveRequest["target"]> {
  const preset = PRESETS.find((name) => name === to.toLowerCase());
  if (preset) return preset;
  if (!/[./-]/.test(to) && !(to && statusOf(to)) && !(root && namesakeInTree(root, to))) {
    throw new UsageError(`--to takes ${PRESETS.join(", ")}, or a file that import reads${suggestion(to, PRESETS)}`);
  }
  const warnings: Diagnostic[] = [];
  const { name, bytes } = root ? readInput(context, root, to) : { name: to, bytes: readNamedFile(to) };
  const file = await readHardwareFile(name, bytes, warnings);
  tell(context, warnings);
  return file;
}
