// The sample system's UnixWare network driver packages. The drivers are made up; the PCI IDs are those of real cards.
import { tabbed } from "./link_kit.ts";
import { objectFile } from "./object_file.ts";

interface Adapter {
  readonly bus: string;
  readonly name: string;
  readonly ids?: readonly string[];
  /** Further lines for the DRIVER and ADAPTER sections. */
  readonly driverLines?: readonly string[];
  readonly adapterLines?: readonly string[];
}

interface Package {
  readonly driver: string;
  readonly ddi: 7 | 8;
  readonly topology?: string;
  readonly verifies?: boolean;
  readonly adapters: readonly Adapter[];
}

function oneCustom(parameter: string, values: string, labels: string, title: string, topology = "ETHER"): string[] {
  return [
    "CUSTOM_NUM=1",
    "CUSTOM[1]='",
    parameter,
    values,
    labels,
    title,
    "RESERVED",
    `Choose the ${title.toLowerCase()}`,
    "BASIC",
    topology,
    "BOARD",
    "'",
  ];
}

const PACKAGES: readonly Package[] = [
  {
    driver: "gbe",
    ddi: 8,
    adapters: [{
      bus: "PCI",
      name: "Gigabit Ethernet (82540EM, 82545EM)",
      ids: ["0x8086100E", "0x8086100F"],
      driverLines: oneCustom("SPEED", "0 10 100 1000", "Auto 10 100 1000", "Line speed"),
    }],
  },
  { driver: "lance", ddi: 7, adapters: [{ bus: "PCI", name: "PCnet Ethernet", ids: ["0x10222000"] }] },
  {
    driver: "ne",
    ddi: 7,
    verifies: true,
    adapters: [{
      bus: "ISA",
      name: "NE2000 compatible (ISA)",
      driverLines: [
        'ISAVERIFY="READIOADDR READIRQ WRITEIRQ"',
        ...oneCustom("MEDIA", "auto tp bnc", "Auto Twisted-pair Coaxial", "Cable type"),
      ],
      adapterLines: ['INT="2 3 5 10 11 15"', 'PORT="280-29f 300-31f 320-33f 340-35f"'],
    }, { bus: "PCI", name: "NE2000 compatible (PCI)", ids: ["0x10EC8029"] }],
  },
  {
    driver: "ring",
    ddi: 7,
    topology: "TOKEN",
    adapters: [
      {
        bus: "EISA",
        name: "Token Ring 16/4 (EISA)",
        ids: ["DRK1601"],
        driverLines: oneCustom("RINGSPEED", "16 4", "16Mbps 4Mbps", "Ring speed", "TOKEN"),
      },
      { bus: "MCA", name: "Token Ring 16/4 (Micro Channel)", ids: ["0x6D16"] },
    ],
  },
];

function bcfg(
  { driver, topology = "ETHER" }: Package,
  { bus, name, ids, driverLines = [], adapterLines = [] }: Adapter,
): string {
  return [
    "#$version 1",
    "",
    "#MANIFEST:",
    'FILES="Driver.o Master System Node Drvmap"',
    "",
    "#DRIVER:",
    `NAME="${name}"`,
    `DRIVER_NAME=${driver}`,
    "TYPE=MDI",
    `HELPFILE="adapters ${driver}.html"`,
    `FAILOVER=${topology === "ETHER"}`,
    `PROMISCUOUS=${topology === "ETHER"}`,
    ...driverLines,
    "",
    "#ADAPTER:",
    `BUS=${bus}`,
    ...ids ? [`BOARD_IDS="${ids.join(" ")}"`] : [],
    ...adapterLines,
    `TOPOLOGY=${topology}`,
    "MAX_BD=4",
    "CONFORMANCE=0x100",
    "ACTUAL_RECEIVE_SPEED=0",
    "ACTUAL_SEND_SPEED=0",
    "",
  ].join("\n");
}

function filesOf(item: Package): Record<string, string | Uint8Array> {
  const { driver, ddi, verifies, adapters } = item;
  const entries = ["init", "intr", "halt"];
  const routines = ddi === 8
    ? ["_load", "_unload"]
    : [...entries, "_load", "_unload", ...verifies ? ["_verify"] : []].map((suffix) => driver + suffix);
  const boards = adapters.flatMap(({ bus, name, ids = [""] }) => ids.map((id) => `|${bus}|${id}|${name}\n`));
  return {
    ...Object.fromEntries(
      adapters.map((
        adapter,
      ) => [`${driver}${adapters.length > 1 ? `-${adapter.bus.toLowerCase()}` : ""}.bcfg`, bcfg(item, adapter)]),
    ),
    "Driver.o": objectFile(routines, { _ndversion: `${driver} sample driver 1.${ddi}` }),
    Master: tabbed([
      "$version 2",
      `$interface ddi ${ddi}mp`,
      "$interface mdi 2",
      ...ddi === 8 ? [`${driver} - h`] : [`$entry ${entries.join(" ")}`, `${driver} ${driver} LhSc 0 0 0`],
    ]),
    System: tabbed(["$version 2", `${driver} Y 0 6 1 0 0 0 0 0 -1`]),
    Node: tabbed(
      ddi === 8
        ? ["$maxchan 0", `${driver} mdi/${driver}%i c 0 0 0 600`]
        : [0, 1, 2, 3].map((unit) => `${driver} mdi/${driver}${unit} c ${unit} 0 0 600`),
    ),
    Drvmap: `${driver}|Y|${verifies ? "Y" : "N"}|Network Interface Cards|Sample\n${boards.join("")}`,
  };
}

export const PACKAGE_FILES: Readonly<Record<string, string | Uint8Array>> = Object.fromEntries(
  PACKAGES.flatMap((item) =>
    Object.entries(filesOf(item)).map(([name, content]) => [`etc/inst/nd/mdi/${item.driver}/${name}`, content])
  ),
);
