// What `drvkit init` makes: a link kit with no driver and no tunable.

export interface TreeContent {
  readonly directories: readonly string[];
  readonly files: Readonly<Record<string, string | Uint8Array>>;
  /** Symbolic links, with their targets. */
  readonly links?: Readonly<Record<string, string>>;
  /** Descriptions, in any form that `drvkit import` takes. */
  readonly hardware: readonly string[];
}

export const EMPTY_TREE = {
  directories: ["etc/conf/sdevice.d", "etc/conf/pack.d", "etc/conf/node.d", "etc/conf/init.d", "etc/inst/nd/mdi"],
  files: {
    "etc/conf/cf.d/mdevice": "* name\tfuncs\tchars\tprefix\tbmajor\tcmajor\tminu\tmaxu\tdma\n",
    "etc/conf/cf.d/sdevice": "",
    "etc/conf/cf.d/mtune": "* name\tdefault\tmin\tmax\n",
    "etc/conf/cf.d/stune": "* name\tvalue\n",
    "etc/conf/cf.d/mevent": "",
    "etc/conf/cf.d/sevent": "",
  },
  hardware: [],
} as const satisfies TreeContent;
