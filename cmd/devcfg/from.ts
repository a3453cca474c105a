// `devcfg --from PATH...`.
import { note } from "../../lib/change/draft.ts";
import { HOST_PROVIDERS } from "../../lib/host/providers.ts";
import { Conversion } from "../../lib/host/takeover/conversion.ts";
import { convertFiles, filesAt } from "../../lib/host/takeover/takeover.ts";
import { counted } from "../../lib/text/diagnostic.ts";
import { decodeText } from "../../lib/text/text_file.ts";
import { read, type Report } from "../cli/context.ts";
import type { Call } from "./files.ts";

export function from({ context, args, target }: Call): Promise<Report> {
  const paths = [
    ...args.options.filter(({ flag }) => flag === "--from").flatMap(({ values }) => values),
    ...args.operands,
  ];
  const files = paths.flatMap((path) =>
    path === "-" ? decodeText("standard input", context.io.readAll()) : filesAt(path)
  );
  return read(context, target, async (draft) => {
    const conversion = await Conversion.start(draft, HOST_PROVIDERS);
    convertFiles(conversion, files);
    const { carriedCount: carried, left } = conversion;
    const lines = conversion.lines();
    const rest = left.length > 0 ? "; the others stand as comments, with the reason" : "";
    note(draft, `${carried} of ${counted(carried + left.length, "line")} carried over${rest}`);
    return {
      lines,
      data: {
        text: lines.map((line) => `${line}\n`).join(""),
        carried,
        left: left.map(({ place: { file, line }, text, reason }) => ({ file, line, text, reason })),
      },
    };
  });
}
