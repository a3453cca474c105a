// What `drvkit init --sample` makes. No real system has both kinds of link kit; this one does, so that all tools have
// work.
import { EMPTY_TREE, type TreeContent } from "../empty_tree.ts";
import { HARDWARE } from "./hardware.ts";
import { LINK_KIT } from "./link_kit.ts";
import { PACKAGE_FILES } from "./packages.ts";

const TG_OPTIONS = `# Gigabit ports negotiate, but tg1 hangs on an old switch.
DEVICE: defaults
{
    autoneg=ON
    link_pref=AUTO
    coal_usecs_rx=50
}

DEVICE: tg1
{
    autoneg=OFF
    link_pref=100_FULL
}
`;

export const SAMPLE_TREE: TreeContent = {
  directories: EMPTY_TREE.directories,
  files: { ...EMPTY_TREE.files, ...LINK_KIT, ...PACKAGE_FILES, "etc/config/if_tg.options": TG_OPTIONS },
  hardware: HARDWARE,
};
