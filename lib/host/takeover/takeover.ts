// `devcfg --from`: tells the kind of each file, and converts it.
import { sourceLines } from "../../formats/ini.ts";
import { namesIn, statusOf } from "../../storage/host_files.ts";
import { Refusal } from "../../text/errors.ts";
import { basename, join } from "../../text/paths.ts";
import type { TextFile } from "../../text/text_file.ts";
import type { Conversion } from "./conversion.ts";
import { fromModprobe, fromOverride, fromSysctl } from "./drop_ins.ts";
import { fromLinkFile } from "./link_file.ts";
import { fromIfcfg, fromInterfaces, fromScript } from "./scripts.ts";
import { fromTuned } from "./tuned.ts";
import { PROFILE_FILE, profilesNamed, readText } from "./tuned_profile.ts";

type Converter = (conversion: Conversion, file: TextFile) => void;

/** The first row whose pattern fits a line decides. */
const BY_CONTENT: readonly (readonly [RegExp, Converter])[] = [
  [/^\[(Match|Link|SR-IOV)\]$/, fromLinkFile],
  [/^\[[a-z][\w.-]*\]\s*(#|$)/, fromTuned],
  [/^iface\s+\S+\s+(inet6?|can|ipx)\b/, fromInterfaces],
  [/^(ETHTOOL_OPTS|ONBOOT|BOOTPROTO)=/, fromIfcfg],
  [/^(options|blacklist|softdep)\s+[\w-]+(\s|$)/, fromModprobe],
  [/^-?[a-z]+([./][^\s./=]+)+\s*=/, fromSysctl],
];

function converterOf(file: TextFile): Converter {
  const name = basename(file.name);
  if (file.lines.some(({ text }) => text.includes("\0"))) throw new Refusal("is not a text file", { file: file.name });
  if (/^pci-[\da-f]+:/i.test(name)) return fromOverride;
  if (name.startsWith("ifcfg-")) return fromIfcfg;
  const lines = file.lines[0]?.text.startsWith("#!") ? [] : sourceLines(file);
  return BY_CONTENT.find(([pattern]) => lines.some(({ text }) => pattern.test(text)))?.[1] ?? fromScript;
}

/**
 * A directory is a profile of tuned, or stands for those of its files that a tool would read. A profile may go by its
 * name.
 */
export function filesAt(path: string): TextFile[] {
  const kind = statusOf(path) && statusOf(`${path}/.`)?.kind;
  if (kind !== "directory") return [readText(!statusOf(path) && !path.includes("/") && profilesNamed(path)[0] || path)];
  if (statusOf(join(path, PROFILE_FILE))) return [readText(join(path, PROFILE_FILE))];
  const paths = namesIn(path).sort().filter((name) =>
    /^[^.].*\.(conf|link|sh)$|^(pci-|ifcfg-).*[^~]$|^[^.]*[a-z\d]$/.test(name)
  )
    .map((name) => join(path, name)).filter((own) => !statusOf(`${own}/.`));
  if (paths.length === 0) throw new Refusal("has no file to convert", { file: path });
  return paths.map(readText);
}

/** Later files go over earlier ones. Of .link files, udev takes only the first that fits, so those go in reverse. */
export function convertFiles(conversion: Conversion, files: readonly TextFile[]): void {
  const links = files.filter((file) => converterOf(file) === fromLinkFile);
  if (links.length > 1) {
    conversion.remark(
      "udev gives an interface only the first .link file that fits, and MATCH: blocks give it all that fit.",
    );
  }
  const lastFirst = links.toSorted((a, b) => basename(a.name) < basename(b.name) ? 1 : -1);
  for (const file of files) {
    const own = links.includes(file) ? lastFirst[links.indexOf(file)] ?? file : file;
    converterOf(own)(conversion, own);
  }
}
