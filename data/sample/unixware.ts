// What `drvkit init --sample=unixware` makes: UnixWare 7, with its network packages and its resource manager.
import type { TreeContent } from "../empty_tree.ts";
import { HARDWARE } from "./hardware.ts";
import { tabbed } from "./link_kit.ts";
import { objectFile } from "./object_file.ts";
import { PACKAGE_FILES } from "./packages.ts";

/** Each module's Master row, and its System row without the name. */
const MODULES = [
  ["kdvm kdvm hc 0 0 20", "Y 1 6 1 1 60 64 0 0 -1"],
  ["asyc asyc hcS 0 0 3", "Y 1 9 1 4 3f8 3ff 0 0 -1"],
  ["fd fd hbc 0 1 1", "Y 2 5 1 6 3f0 3f5 0 0 2"],
  ["ide ide h 0 0 0", "Y 1 5 1 14 1f0 1f7 0 0 -1"],
  ["sd01 sd01 bc 0 7 7", "Y 0 0 0 0 0 0 0 0 -1"],
] as const;

const TUNABLES = {
  proc: ["NPROC 400 50 12500", "MAXUP 80 15 5000", "SFNOLIM 64 20 2048"],
  shm: ["SHMMAX 524288 131072 2147483647", "SHMMNI 100 10 1000"],
};

export const UNIXWARE_TREE: TreeContent = {
  directories: ["etc/conf/node.d", "etc/conf/init.d", "etc/conf/drvmap.d"],
  files: {
    ...Object.fromEntries(MODULES.flatMap(([master, system]) => {
      const [name] = master.split(" ");
      return [
        [`etc/conf/mdevice.d/${name}`, tabbed(["$version 2", "$interface ddi 7", "$entry init", master])],
        [`etc/conf/sdevice.d/${name}`, tabbed(["$version 2", `${name} ${system}`])],
        [`etc/conf/pack.d/${name}/Driver.o`, objectFile([`${name}init`])],
      ];
    })),
    ...Object.fromEntries(Object.entries(TUNABLES).map(([name, rows]) => [`etc/conf/mtune.d/${name}`, tabbed(rows)])),
    // The build joins this from mtune.d.
    "etc/conf/cf.d/mtune": tabbed(Object.values(TUNABLES).flat()),
    "etc/conf/cf.d/stune": tabbed(["MAXUP 200"]),
    ...PACKAGE_FILES,
    "stand/unix": objectFile(["main"], { hz: 100, v_maxup: 200, ncpu: 1 }),
  },
  hardware: HARDWARE,
};
