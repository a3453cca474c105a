// `drvkit check` on the files of sysctl.d: lines that have no effect, and values that the kernel does not have.
import type { Draft } from "../../change/draft.ts";
import { keyMeant } from "../../formats/sysctl.ts";
import { expandKey, kindOfKey, readKey } from "../../linux/sysctl/keys.ts";
import { loadRoundings } from "../../linux/sysctl/roundings.ts";
import { canonicalValue, isRounding, isSameValue } from "../../linux/sysctl/values.ts";
import { diagnose, type Diagnostic, type Severity, where } from "../../text/diagnostic.ts";
import { isGlob } from "../../text/glob.ts";
import { type BootFiles, type BootLine, KERNEL, overriderOf, readBootFiles, winnerOf } from "./boot_files.ts";
import { nameFault, noSuchKey, valueFault } from "./judge.ts";
import { hasRuleFor, loadableOwner } from "./module_keys.ts";
import { isLoaded } from "../../linux/kernel/modules.ts";

function finding(rule: string, severity: Severity, message: string, { place }: BootLine): Diagnostic {
  return { ...diagnose(severity, message, place), rule };
}

/** A distribution's defaults are there to be overridden, and are written for any kernel. */
function severityOf({ isOwn, place }: BootLine): Severity {
  return isOwn ? "error" : /^\/?(usr\/)?lib\//.test(place.file) ? "note" : "warning";
}

function* overridden(files: BootFiles): Generator<Diagnostic> {
  for (const line of files.lines) {
    const { key, value, unread, isLegacy } = line;
    if (value === undefined || (unread && !isLegacy)) continue;
    const other = isLegacy ? winnerOf(files, key) : overriderOf(files, line);
    if (other?.key === key && isSameValue(key, other.value ?? "\0", value)) continue;
    if (isLegacy) yield finding("overridden", "warning", `systemd does not set this at boot: it is ${unread}`, line);
    else if (other) {
      yield finding(
        "overridden",
        severityOf(line),
        `at boot ${where(other.place)} overrides this: ${other.place.source?.trim()}`,
        line,
      );
    }
  }
}

function* againstKernel(draft: Draft, files: BootFiles, line: BootLine): Generator<Diagnostic> {
  const { key: name, value = "", isOptional, isOwn } = line;
  const keys = isGlob(name) ? expandKey(name).filter((key) => winnerOf(files, key) === line) : [name];
  for (const key of keys) {
    const kind = kindOfKey(key);
    const found = readKey(key);
    const fault = valueFault(key, value, found ?? undefined);
    const module = loadableOwner(draft, key);
    if (!kind && module && !isLoaded(module) && hasRuleFor(draft, module)) {
      yield finding("unchecked", "note", `${key} will be set when the module ${module} is loaded`, line);
    } else if (!kind || kind === "subtree" || kind === "read-only") {
      const meant = keyMeant(key);
      const message = kind
        ? `${key} is ${kind === "subtree" ? "a subtree" : kind}`
        : meant !== key && kindOfKey(meant)
        ? `the kernel has no key ${key}; in a file, it is written ${meant}`
        : noSuchKey(key);
      if (!isOptional) yield finding("no-key", isOwn ? "warning" : severityOf(line), message, line);
    } else if (found === null) yield finding("unchecked", "note", `only root may read ${key}`, line);
    else if (fault) yield finding("value", isOwn ? "error" : "warning", fault, line);
    else if (found !== undefined && !isSameValue(key, found, value)) {
      // Nothing tells what the kernel has made of another program's write.
      const isRounded =
        loadRoundings(draft.target.volumes.state)[key]?.join() === `${canonicalValue(key, value)},${found}` ||
        (!isOwn && isRounding(key, value, found));
      if (!isRounded) {
        const message = `${key} is saved as ${value}, but is ${found || "empty"}`;
        const drift = { driver: KERNEL, device: "kernel", label: key, wanted: value, found };
        yield { ...finding("drift", severityOf(line), message, line), drift };
      }
    }
  }
}

function withoutRule(draft: Draft, line: BootLine): Diagnostic[] {
  const module = line.isOwn && draft.target.host && loadableOwner(draft, line.key);
  if (!module || hasRuleFor(draft, module)) return [];
  const message = `a boot loses ${line.key} if it loads the module ${module} late; drvkit apply mends that`;
  return [finding("module-key", "error", message, line)];
}

export function auditTunables(draft: Draft): Diagnostic[] {
  const files = readBootFiles(draft);
  // Our own line counts even if it loses at boot, since `apply` sets it.
  const effective = files.lines.filter((line) =>
    line.value !== undefined && !line.unread && (line.isOwn || !overriderOf(files, line))
  );
  return [
    ...files.faults.map((fault) => ({ ...fault, rule: "syntax" })),
    ...overridden(files),
    ...effective.flatMap((line) => withoutRule(draft, line)),
    ...effective.flatMap((line) => {
      const malformed = nameFault(line.key);
      if (malformed) return [finding("no-key", "warning", malformed, line)];
      if (draft.target.host) return [...againstKernel(draft, files, line)];
      const fault = valueFault(line.key, line.value ?? "");
      return fault ? [finding("value", "warning", fault, line)] : [];
    }),
  ];
}
