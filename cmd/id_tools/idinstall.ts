// `idinstall`.
import { type Draft, note } from "../../lib/change/draft.ts";
import { isSvr5 } from "../../lib/formats/sdevice.ts";
import { FOR_UNIXWARE, OPENSERVER_COMPONENTS } from "../../lib/packages/components.ts";
import { planInstall, planUninstall, readComponent } from "../../lib/sco/linkkit/install_package.ts";
import { loadKit } from "../../lib/sco/linkkit/kit.ts";
import type { Layout } from "../../lib/sco/linkkit/layout.ts";
import { concatenate, fromUtf8 } from "../../lib/text/bytes.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { join } from "../../lib/text/paths.ts";
import { decodeLeniently } from "../../lib/text/stray_bytes.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { type Arguments, given } from "../cli/spec.ts";
import { currentDirectory, openKit } from "../cli/targets.ts";
import { NO_DRIVER_TABLES } from "../configure/linux/options.ts";

/** Without an action, -M is UnixWare's "add or update"; only an OpenServer driver that is there makes it the Mtune. */
function requireMtuneMeant(draft: Draft, layout: Layout, name: string, directory: string): void {
  const isUnixWare = ["Master", "System"].some((file) => isSvr5(draft.outside.text(join(directory, file))));
  if (!isUnixWare && loadKit(draft, layout).drivers.has(name)) {
    return note(draft, "-M installs only the Mtune component, as on OpenServer; it is not UnixWare's add-or-update");
  }
  throw new UsageError(
    `-M without an action is UnixWare's form, and this is OpenServer's idinstall; ${FOR_UNIXWARE}, ` +
      "and -a -M adds an OpenServer package's Mtune",
  );
}

export async function idinstall(context: Context, args: Arguments): Promise<Report> {
  const [action = "-a", another] = ["-a", "-u", "-d", "-g"].filter((flag) => given(args, flag));
  if (another) throw new UsageError(`${action} and ${another} cannot be given together`);
  if (given(args, "-L") && !given(args, "-k")) throw new UsageError("-L needs -k, or its links would lead nowhere");
  const request = {
    name: args.operands[0] ?? "",
    components: OPENSERVER_COMPONENTS.filter(({ flag }) => given(args, flag)),
    force: given(args, "--force"),
  };
  const { target, layout, kind } = await openKit(context);
  if (kind === "linux") throw new Refusal(NO_DRIVER_TABLES);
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
  const source = { directory: currentDirectory(context), keep: given(args, "-k"), link: given(args, "-L") };
  return await change(context, target, (draft) => {
    if (given(args, "-M") && !given(args, action)) requireMtuneMeant(draft, layout, request.name, source.directory);
    if (action === "-d") planUninstall(draft, layout, request);
    else planInstall(draft, layout, action === "-a" ? "add" : "update", request, source);
    return { data };
  });
}
