// Predicts whether the kernel will link. An error is what the manuals make certain, a warning what rests on common
// knowledge, and a note what drvkit cannot tell.
import type { Draft } from "../../change/draft.ts";
import { placeIn } from "../../text/text_file.ts";
import { counted, type Severity } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { choices } from "../../text/suggest.ts";
import type { Finding } from "./finding.ts";
import type { LinkKit } from "./kit.ts";
import { configMacros, headerFaults } from "./link_headers.ts";
import { CORE, linkParts, type Part } from "./link_parts.ts";
import { type Linked, type Resolution, resolveSymbols } from "./link_symbols.ts";
import { loadTunables } from "./tunables.ts";

export interface LinkPrediction {
  readonly verdict: "links" | "fails" | "unknown";
  readonly sentence: string;
  readonly findings: readonly Finding[];
  readonly resolution: Resolution;
}

const FORCE = (): string => "--force goes ahead";

export function ownerOf({ name }: Part): string {
  return name === CORE ? "the core" : name;
}

/** The samples, and so some kits, are in ELF throughout. Only among COFF objects is ELF known to be wrong. */
function objectFaults({ parts, linked, hasCore }: Resolution): Finding[] {
  const ofOpenServer = linked.filter(({ part }) => !part.master && (!hasCore || part.name === CORE));
  const isCoffKit = 2 * ofOpenServer.filter(({ object }) => object.format === "COFF").length > ofOpenServer.length;
  const fault = (severity: Severity, file: string, message: string): Finding => (
    { rule: "object", severity, message, at: { file }, key: file }
  );
  const foreign = linked.flatMap(({ part, object: { file, format } }) => {
    if (part.master && format === "COFF") {
      return fault("error", file, "is in COFF, as for OpenServer, and UnixWare links ELF");
    }
    if (part.master || format === "COFF" || !isCoffKit) return [];
    return fault(
      hasCore ? "error" : "warning",
      file,
      "is in ELF, as for UnixWare, and this kernel is linked from COFF",
    );
  });
  const unreadable = parts.flatMap((part) =>
    part.code.faults.map(({ file = "", message }) =>
      fault("error", file, `${message}, so ${ownerOf(part)} cannot be linked`)
    )
  );
  return [...unreadable, ...foreign];
}

function duplicateFaults({ linked, parts }: Resolution): Finding[] {
  const first = new Map<string, Linked>();
  const clashes: { names: string[]; one: Linked; other: Linked }[] = [];
  for (const one of linked.filter(({ part }) => !part.isLoadable)) {
    const again = Map.groupBy(
      one.object.defined.filter((name) => first.has(name)),
      (name) => first.get(name) as Linked,
    );
    for (const [other, names] of again) clashes.push({ names, one, other });
    for (const name of one.object.defined) if (!first.has(name)) first.set(name, one);
  }
  const clash = (severity: Severity, part: Part, file: string, names: readonly string[], other: Linked): Finding => ({
    rule: "link",
    severity,
    message: `${ownerOf(part)} and ${ownerOf(other.part)} (${other.object.file}) both define ${choices(names, 4)}`,
    at: { file },
    key: `twice ${[part.name, other.part.name].sort()}`,
    advice: () => `switch one of them off; ${FORCE()}`,
  });
  // Only functions count, since a variable without a value is common, and clashes with nothing.
  const ofStubs = parts.filter(({ isOn }) => !isOn).flatMap((part) =>
    [...part.code.sources.values()].flatMap(({ file, functions }) =>
      [...Map.groupBy([...functions].filter((name) => first.has(name)), (name) => first.get(name) as Linked)]
        .map(([other, names]) => ({ ...clash("warning", part, file, names, other), binding: true }))
    )
  );
  return [
    ...clashes.map(({ names, one, other }) => clash("error", one.part, one.object.file, names, other)),
    ...ofStubs,
  ];
}

/** Who has a symbol that is not linked, and what to do about it. */
export function idleHint(kit: LinkKit, definers: readonly Part[]): string {
  const [first] = definers;
  if (!first) return "";
  const names = definers.map(({ name }) => name).join(" or ");
  return kit.drivers.has(first.name) || first.master
    ? `${names} has it, and is switched off; drvkit driver on ${first.name}`
    : `pack.d/${first.name} has it, but mdevice has no row for that driver`;
}

/** Why a symbol that no object defines may still be found. */
function doubtOf({ hasCore, unread }: Resolution): string | undefined {
  if (!hasCore) return "this root lacks the kernel's core, pack.d/kernel";
  return unread.length > 0 ? `the code of ${choices(unread.map(ownerOf), 4)} is missing or cannot be read` : undefined;
}

function undefinedFaults(kit: LinkKit, resolution: Resolution, wereOn: readonly string[]): Finding[] {
  const { linked, standingOf, idleDefiners, isInKernel } = resolution;
  const doubt = doubtOf(resolution);
  const untold = new Map<string, Set<string>>();
  const findings: Finding[] = [];
  for (const { part, object: { file, needed } } of linked) {
    for (const name of needed) {
      const standing = standingOf(name);
      if (standing.kind === "defined") continue;
      const definers = standing.kind === "undefined" ? idleDefiners(name) : [];
      const why = standing.kind === "unknown" ? standing.why : definers.length === 0 ? doubt : undefined;
      if (why) {
        untold.set(why, (untold.get(why) ?? new Set<string>()).add(name));
        continue;
      }
      const isOfBuild = definers.length === 0 && isInKernel(name);
      const leaving = definers.find((definer) => wereOn.includes(definer.name));
      const hint = leaving ? `${leaving.name} has it, and this change switches it off` : idleHint(kit, definers);
      const remark = isOfBuild ? "the present kernel has it, so the build may make it" : hint;
      findings.push({
        rule: "link",
        severity: doubt || isOfBuild || part.isLoadable ? "warning" : "error",
        binding: !isOfBuild,
        message: `${ownerOf(part)} needs ${name}, which nothing that is linked defines${remark && `; ${remark}`}`,
        at: { file },
        key: `${part.name} ${name}`,
        advice: FORCE,
      });
    }
  }
  const notes = [...untold].map(([why, names]): Finding => ({
    rule: "link",
    severity: "note",
    message: `cannot tell whether ${choices([...names], 3)} will be found: ${why}`,
    at: { file: kit.mdevice.text.name.replace(/cf\.d\/[^/]*$/, "pack.d") },
  }));
  return [...findings, ...notes];
}

function entryPointFaults({ parts, unread, standingOf }: Resolution): Finding[] {
  return parts.filter((part) => !unread.includes(part)).flatMap((part) => {
    // A loadable module's own _load is not found in another.
    const isOwn = (name: string): boolean =>
      part.code.objects.some(({ defined, shared }) => defined.includes(name) || shared.includes(name)) ||
      part.code.sources.values().some(({ mayDefine }) => mayDefine.has(name));
    const isThere = (name: string): boolean => part.isLoadable ? isOwn(name) : standingOf(name).kind !== "undefined";
    const isSure = part.code.objects.length > 0 && !unread.some(({ name }) => name === CORE);
    return part.entryPoints.filter(({ names }) => !names.some(isThere)).map((
      { names, reason, place, isCertain },
    ): Finding => ({
      rule: "entry-point",
      severity: isCertain && isSure ? "error" : "warning",
      message: `${reason} calls for ${names[0]}, which ${part.name} does not define`,
      at: place,
      against: part.name,
      key: names[0],
      advice: FORCE,
    }));
  });
}

/** UnixWare's modules name those whose symbols they use. */
function dependencyFaults({ parts }: Resolution): Finding[] {
  const off = new Set(parts.filter(({ isOn, master }) => master && !isOn).map(({ name }) => name));
  return parts.filter(({ isOn }) => isOn).flatMap(({ name, master }) =>
    master?.directives.filter((directive) => directive.name === "depend").flatMap(({ words, line }) =>
      words.filter((word) => off.has(word)).map((word): Finding => ({
        rule: "link",
        severity: "error",
        message: `${name} depends on ${word}, which is switched off`,
        at: placeIn(master.text, line),
        key: `${name} ${word}`,
        advice: FORCE,
      }))
    ) ?? []
  );
}

function verdictOf(resolution: Resolution, findings: readonly Finding[]): Pick<LinkPrediction, "verdict" | "sentence"> {
  const count = (severity: Severity): number => findings.filter((finding) => finding.severity === severity).length;
  if (count("error") > 0) {
    return { verdict: "fails", sentence: `the relink is predicted to fail, for ${counted(count("error"), "reason")}` };
  }
  const doubt = count("warning") > 0 ? "it may well fail, as the warnings say" : doubtOf(resolution) ??
    (findings.length > 0 ? "a source file is beyond drvkit" : undefined);
  return doubt ? { verdict: "unknown", sentence: `cannot tell whether the kernel links: ${doubt}` } : {
    verdict: "links",
    sentence: `every symbol of ${counted(resolution.linked.length, "object")} is predicted to resolve`,
  };
}

/** For a kit that is being changed, `wereOn` names the drivers that were on before. */
export function predictLink(draft: Draft, kit: LinkKit, wereOn: readonly string[] = []): LinkPrediction {
  const tunables = unlessRefused(() => loadTunables(draft, kit.layout));
  const parts = linkParts(draft, kit, configMacros(kit, tunables));
  const resolution = resolveSymbols(draft, kit.layout, parts);
  const findings = [
    ...objectFaults(resolution),
    ...entryPointFaults(resolution),
    ...undefinedFaults(kit, resolution, wereOn),
    ...duplicateFaults(resolution),
    ...dependencyFaults(resolution),
    ...headerFaults(draft, kit, tunables, parts),
  ];
  return { ...verdictOf(resolution, findings), findings, resolution };
}
