// The names of Linux's kernel parameters, and the files of sysctl.d.
import type { Diagnostic, Place } from "../text/diagnostic.ts";
import { faultsOf } from "../text/faults.ts";
import { placeIn, type TextFile } from "../text/text_file.ts";

/** Turns a key into its path, and back. A key has dots between its parts, and a slash for a dot within one. */
export function swapSeparators(name: string): string {
  return name.includes("/") ? name.replace(/[./]/g, (mark) => mark === "." ? "/" : ".") : name.replaceAll(".", "/");
}

/** The key that a name means to sysctl and systemd: if its first separator is a slash, it is a path. */
export function keyOf(name: string): string {
  if (/^[^./]+(\.[^./]+)*$/.test(name)) return name;
  const path = /^[^./]*\//.test(name) ? name : swapSeparators(name);
  return path.split("/").filter((part) => part !== "" && part !== ".").map((part) => part.replaceAll(".", "/")).join(
    ".",
  );
}

/** The key that a person means, who may have typed the dot of an interface's name as it is. */
export function keyMeant(name: string): string {
  return keyOf(name.trim().replace(/^\/proc\/sys\b/, ""))
    .replace(
      /^(net\.\w+\.(?:conf|neigh)\.)(.+\..+)(\.[^.]+)$/,
      (_, start, device, end) => start + device.replaceAll(".", "/") + end,
    );
}

export interface SysctlLine {
  /** It may be a glob. */
  readonly key: string;
  /** Absent in `-key`, which keeps globs off that key. */
  readonly value?: string;
  /** It starts with `-`, so a failure to set it is ignored. */
  readonly isOptional: boolean;
  readonly place: Place & { readonly line: number };
}

export function parseSysctl(text: TextFile): { lines: SysctlLine[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const lines = text.lines.flatMap(({ text: source }, index): SysctlLine[] => {
    const code = source.trim();
    const line = index + 1;
    if (/^([#;]|$)/.test(code)) return [];
    const equals = code.indexOf("=");
    const isOptional = code.startsWith("-");
    const key = keyOf(code.slice(isOptional ? 1 : 0, equals < 0 ? undefined : equals).trim());
    if (key === "" || (equals < 0 && !isOptional)) {
      faults.error("expected key = value", line, source.search(/\S/) + 1);
      return [];
    }
    const value = equals < 0 ? undefined : code.slice(equals + 1).trim();
    return [{ key, value, isOptional, place: { ...placeIn(text, line), line } }];
  });
  return { lines, diagnostics: faults.list };
}

export function formatSysctl(key: string, value: string): string {
  return `${key} = ${value}`.trimEnd();
}
