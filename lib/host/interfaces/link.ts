// The labels `autoneg` and `link_pref` on a real card.
import { LINK, LINK_MODES, linkAbilities } from "../../linux/ethtool/link.ts";
import type { Setting } from "../../settings/driver.ts";
import { switchLabel } from "../../settings/labels.ts";
import { isOneMode } from "../../settings/link_rules.ts";
import { refusal, type Subject, valuesOf } from "./subjects.ts";

/** AUTO, or modes in ascending order. A virtual driver takes speeds that no standard has. */
export function parsePreference(text: string): string | undefined {
  const words = [...new Set(text.toUpperCase().split(/\s*,\s*/))];
  if (words.join() === "AUTO") return "AUTO";
  if (!words.every((word) => /^[1-9]\d{0,6}_(HALF|FULL)$/.test(word))) return undefined;
  return words.sort((a, b) => parseInt(a) - parseInt(b) || (a.endsWith("HALF") ? -1 : 1)).join(",");
}

export const LINK_SUBJECT: Subject = {
  group: LINK,
  title: "link settings",
  together: true,
  labels: () => [
    switchLabel("autoneg"),
    {
      name: "link_pref",
      allowed: "AUTO, or modes such as 100_FULL with commas between them",
      words: ["AUTO", ...LINK_MODES],
      parse: parsePreference,
    },
  ],
  offered(device) {
    const modes = linkAbilities(device)?.modes ?? [];
    return [["autoneg", "ON or OFF"], [
      "link_pref",
      `AUTO, or ${modes.length > 0 ? `any of ${modes.join(", ")}` : "a mode such as 100_FULL"}`,
    ]];
  },
  want({ device }, own, present) {
    const { modes = [], negotiates = false, running } = linkAbilities(device) ?? {};
    const given = valuesOf(own);
    const blamed = own.find(({ label }) => label === "link_pref") ?? own[0] as Setting;
    const autoneg = given.autoneg ?? present.autoneg ?? "";
    const preference = given.link_pref ?? (autoneg === "OFF" && present.autoneg === "ON" ? running : undefined);
    if (autoneg === present.autoneg && (preference ?? present.link_pref) === present.link_pref) {
      return { values: given };
    }

    if (autoneg === "ON" && present.autoneg === "OFF" && modes.length > 0 && !negotiates) {
      throw refusal(device, blamed, "the card cannot negotiate");
    }
    if (autoneg === "OFF" && !isOneMode(preference ?? "")) {
      throw refusal(
        device,
        blamed,
        preference
          ? "its autoneg is OFF, so it needs one mode; add autoneg=ON"
          : "its link is down, so add a link_pref to say which mode to force",
      );
    }
    const known = modes.length > 0 ? modes : autoneg === "ON" ? LINK_MODES : undefined;
    if (known && preference?.split(",").some((mode) => mode !== "AUTO" && !known.includes(mode))) {
      throw refusal(device, blamed, `the card supports ${known.join(", ")}`);
    }
    const isAll = autoneg === "ON" && preference === modes.join(",");
    return {
      values: { autoneg, ...preference && { link_pref: isAll ? "AUTO" : preference } },
      unchecked: modes.length === 0,
    };
  },
};
