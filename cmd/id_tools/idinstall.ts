// `idinstall`.
import { COMPONENTS } from "../../lib/linkkit/components.ts";
import { planInstall, planUninstall, readComponent } from "../../lib/linkkit/install_package.ts";
import { concatenate, fromUtf8 } from "../../lib/text/bytes.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { decodeLeniently } from "../../lib/text/stray_bytes.ts";
import { change } from "../change.ts";
import { type Context, read, type Report } from "../context.ts";
import { type Arguments, given } from "../spec.ts";
import { currentDirectory, openKit } from "../targets.ts";

export async function idinstall(context: Context, args: Arguments): Promise<Report> {
  const [action = "-a", another] = ["-a", "-u", "-d", "-g"].filter((flag) => given(args, flag));
  if (another) throw new UsageError(`${action} and ${another} cannot be given together`);
  if (given(args, "-L") && !given(args, "-k")) throw new UsageError("-L needs -k, or its links would lead nowhere");
  const request = {
    name: args.operands[0] ?? "",
    components: COMPONENTS.filter(({ flag }) => given(args, flag)),
    force: given(args, "--force"),
  };
  const { target, layout } = await openKit(context);
  const data = { driver: request.name };

  if (action === "-g") {
    const [component, second] = request.components;
    if (!component || second) throw new UsageError("-g needs exactly one component option");
    const bytes = concatenate(
      await read(context, target, (draft) => readComponent(draft, layout, request.name, component)),
    );
    const text = bytes.includes(0) ? undefined : fromUtf8(bytes);
    const content = text === undefined ? { base64: bytes.toBase64() } : { text };
    // A file or pipe gets the very bytes; a terminal gets them with control characters escaped.
    const shown = context.io.out.isTerminal
      ? { lines: decodeLeniently(bytes).replace(/\n$/, "").split(/\r?\n/) }
      : { raw: [bytes] };
    return { data: { ...data, ...content }, ...shown };
  }
  const source = { directory: currentDirectory(), keep: given(args, "-k"), link: given(args, "-L") };
  return await change(context, target, (draft) => {
    if (action === "-d") planUninstall(draft, layout, request);
    else planInstall(draft, layout, action === "-a" ? "add" : "update", request, source);
    return { data };
  });
}
