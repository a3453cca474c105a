// `idinstall`.
import { type Draft, note } from "../../lib/change/draft.ts";
import { isSvr5 } from "../../lib/formats/sdevice.ts";
import { componentsOf, flagOf, FOR_UNIXWARE } from "../../lib/packages/components.ts";
import { planInstall, planUninstall, readComponent } from "../../lib/sco/linkkit/install_package.ts";
import { loadKit } from "../../lib/sco/linkkit/kit.ts";
import type { Layout } from "../../lib/sco/linkkit/layout.ts";
import { concatenate, fromUtf8 } from "../../lib/text/bytes.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { join } from "../../lib/text/paths.ts";
import { decodeLeniently } from "../../lib/text/stray_bytes.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { type Arguments, type CommandSpec, given } from "../cli/spec.ts";
import { currentDirectory, openKit } from "../cli/targets.ts";
import { NO_DRIVER_TABLES } from "../configure/linux/options.ts";
import { formatMeant } from "./unixware.ts";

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

export async function idinstall(context: Context, args: Arguments, commands: readonly CommandSpec[]): Promise<Report> {
  const [action = "-a", another] = ["-a", "-u", "-d", "-g", "-G"].filter((flag) => given(args, flag));
  if (another) throw new UsageError(`${action} and ${another} cannot be given together`);
  if (given(args, "-L") && !given(args, "-k")) throw new UsageError("-L needs -k, or its links would lead nowhere");
  const system = await openKit(context);
  const { target, layout, kind } = system;
  const format = await formatMeant(context, system, commands, args);
  if (kind === "linux") throw new Refusal(NO_DRIVER_TABLES);
  const isEither = format === "unixWare" && given(args, "-M");
  if (isEither && given(args, action)) {
    throw new UsageError(`on UnixWare -M is an action, and cannot be given with ${action}`);
  }
  const request = {
    name: args.operands[0] ?? "",
    components: componentsOf(format).filter((component) => given(args, flagOf(format, component) ?? "")),
    force: given(args, "--force"),
  };
  const stranger = format === "unixWare" && ["-q", "-c", "-l"].find((flag) => given(args, flag));
  if (stranger) throw new UsageError(`${stranger} names a component of OpenServer, and this root holds UnixWare`);
  const data = { driver: request.name };

  if (action === "-g" || action === "-G") {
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
    if (given(args, "-M") && !given(args, action) && !isEither) {
      requireMtuneMeant(draft, layout, request.name, source.directory);
    }
    if (action === "-d") planUninstall(draft, layout, request);
    else planInstall(draft, layout, isEither ? "either" : action === "-a" ? "add" : "update", request, source);
    if (given(args, "-P")) {
      note(draft, "the files are not entered in the contents database, so pkgrm does not know them");
    }
    return { data };
  });
}
