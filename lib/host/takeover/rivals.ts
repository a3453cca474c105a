// The other tools of this host that set something else than drvkit has saved.
import type { Draft } from "../../change/draft.ts";
import { formatDefinition, type Section, unquoted } from "../../formats/devcfg.ts";
import { atLeast, floorIn } from "../../settings/bounds.ts";
import { settle } from "../../settings/configuration.ts";
import type { Setting } from "../../settings/driver.ts";
import { layersOf } from "../../settings/layers.ts";
import { openDriver, openSections, type ProviderTable, savedSections } from "../../settings/sections.ts";
import { wordsOf } from "../../text/columns.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { choices } from "../../text/suggest.ts";
import { plainText } from "../../text/text_file.ts";
import { ALL_NET } from "../interfaces/driver.ts";
import { dropIns, isReadable } from "../tunables/boot_files.ts";
import { Conversion } from "./conversion.ts";
import { fromLinkFile } from "./link_file.ts";
import { fromTuned } from "./tuned.ts";
import { profilesNamed, readText } from "./tuned_profile.ts";

const ACTIVE_PROFILE = "etc/tuned/active_profile";

interface Claim {
  readonly device: string;
  readonly setting: Setting;
}

/** By what they are for, in one spelling. */
async function claimsOf(draft: Draft, table: ProviderTable, sections: readonly Section[]): Promise<Map<string, Claim>> {
  const claims = new Map<string, Claim>();
  // A driver's own section goes over /hw/net, and so comes last.
  for (
    const section of (await openSections(draft, table, sections, [])).sort((a, b) => a.path.length - b.path.length)
  ) {
    for (const [device, settings] of settle(section, [], []).settings) {
      for (const [label, setting] of settings) {
        claims.set(`${section.path.split("/")[2]} ${device} ${label.replace(/^-?(\/sys\/)?/, "")}`, {
          device,
          setting,
        });
      }
    }
  }
  return claims;
}

function agree(ours: Setting, theirs: Setting): boolean {
  const [one = "", other = ""] = [ours, theirs].map(({ value }) => wordsOf(unquoted(value) ?? value).join(" "));
  const meets = (value: string, wish: string): boolean =>
    value === atLeast(floorIn(wish) ?? wish, floorIn(wish) && value);
  return meets(one, other) || meets(other, one) || Boolean(floorIn(one) && floorIn(other));
}

function fights(saved: ReadonlyMap<string, Claim>, theirs: Iterable<[string, Claim]>, who: string): Diagnostic[] {
  const clashes = [...theirs].flatMap(([key, { device, setting }]) => {
    const ours = saved.get(key)?.setting;
    return ours && !agree(ours, setting) ? { device, setting, ours } : [];
  });
  return [...Map.groupBy(clashes, ({ setting }) => setting)].map(([setting, group]) => {
    const ours = group.map(({ device, ours }) => `${formatDefinition(ours)} for ${device}`);
    const message = `${who} sets ${formatDefinition(setting)}, and drvkit has saved ${
      choices(ours, 4)
    }; whichever comes last wins`;
    return { ...diagnose("warning", message, setting.place), rule: "rival" };
  });
}

/** udev gives each interface the first file that fits it. */
async function linkFights(
  draft: Draft,
  table: ProviderTable,
  saved: ReadonlyMap<string, Claim>,
): Promise<Diagnostic[]> {
  const driver = await openDriver(draft, table, ALL_NET);
  const served = new Set<string>();
  const findings: Diagnostic[] = [];
  for (
    const [path = ""] of dropIns(draft, "systemd/network", ".link").filter(([path = ""]) => isReadable(draft, path))
  ) {
    const conversion = await Conversion.start(draft, table);
    const matches = unlessRefused(() => fromLinkFile(conversion, draft.root.text(path)))?.map((name) => ({ name }));
    const layers = layersOf(driver, [{ devices: [], matches, definitions: [] }]);
    const claims = [...await claimsOf(draft, table, conversion.sections())].filter(([, { device }]) =>
      !served.has(device)
    );
    findings.push(...fights(saved, claims, "udev"));
    for (const device of driver.devices.filter((device) => layers(device).length > 0)) served.add(device);
  }
  return findings;
}

async function tunedFights(
  draft: Draft,
  table: ProviderTable,
  saved: ReadonlyMap<string, Claim>,
): Promise<Diagnostic[]> {
  const active = isReadable(draft, ACTIVE_PROFILE) && unlessRefused(() => plainText(draft.root.text(ACTIVE_PROFILE)));
  const names = wordsOf(active || "");
  const conversion = await Conversion.start(draft, table);
  for (const path of names.flatMap((name) => profilesNamed(name).slice(0, 1))) {
    unlessRefused(() => fromTuned(conversion, readText(path)));
  }
  return fights(saved, await claimsOf(draft, table, conversion.sections()), `tuned's profile ${names.join(" ")}`);
}

export async function rivalFindings(draft: Draft, table: ProviderTable): Promise<Diagnostic[]> {
  const saved = await claimsOf(draft, table, await savedSections(draft, table));
  return saved.size === 0 ? [] : [...await linkFights(draft, table, saved), ...await tunedFights(draft, table, saved)];
}
