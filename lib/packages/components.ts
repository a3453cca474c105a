// The components of a driver package, and where each system's link kit has them.

export type KitFormat = "openServer" | "unixWare";

export interface Component {
  /** Its name in the package, then other spellings in use. */
  readonly names: readonly [string, ...string[]];
  /** The option of OpenServer's idinstall that selects it, if that system has it. */
  readonly flag?: string;
  /** The same for UnixWare's idinstall, where that differs. -T, -D and -b are our reading of its synopsis. */
  readonly unixWareFlag?: string;
  /** Below the kit, with % for the driver's name. OpenServer makes Master and Mtune rows of a shared file instead. */
  readonly openServer?: string;
  readonly unixWare?: string;
  /** The system's own tools parse it, and read neither CR LF nor UTF-16. */
  readonly isTable?: boolean;
}

function inBoth(destination: string): Pick<Component, KitFormat> {
  return { openServer: destination, unixWare: destination };
}

export const MASTER: Component = { flag: "-m", names: ["Master"], unixWare: "mdevice.d/%", isTable: true };
export const SYSTEM: Component = { flag: "-s", names: ["System"], ...inBoth("sdevice.d/%"), isTable: true };
export const OBJECT: Component = { flag: "-o", names: ["Driver.o"], ...inBoth("pack.d/%/Driver.o") };
export const SPACE: Component = { flag: "-p", names: ["Space.c", "space.c"], ...inBoth("pack.d/%/space.c") };
export const NODES: Component = { flag: "-n", names: ["Node"], ...inBoth("node.d/%"), isTable: true };
export const TUNABLE_TABLE: Component = {
  flag: "-M",
  unixWareFlag: "-T",
  names: ["Mtune"],
  unixWare: "mtune.d/%",
  isTable: true,
};
export const HEADERS: Component = { flag: "-H", names: ["*.h"] };

const COMPONENTS: readonly Component[] = [
  MASTER,
  SYSTEM,
  OBJECT,
  SPACE,
  { flag: "-t", names: ["Stubs.c", "stubs.c"], ...inBoth("pack.d/%/stubs.c") },
  NODES,
  TUNABLE_TABLE,
  { flag: "-i", names: ["Init", "Inittab"], ...inBoth("init.d/%") },
  { flag: "-r", names: ["Rc"], ...inBoth("rc.d/%") },
  { flag: "-h", names: ["Shutdown"], openServer: "sd.d/%" },
  HEADERS,
  { flag: "-q", names: ["Device.dat", "device.dat"], openServer: "pack.d/%/device.dat" },
  { flag: "-c", names: ["Mfsys"], openServer: "mfsys.d/%" },
  { flag: "-l", names: ["Sfsys"], openServer: "sfsys.d/%" },
  { unixWareFlag: "-D", names: ["Drvmap"], unixWare: "drvmap.d/%", isTable: true },
  { names: ["Dtune"], unixWare: "dtune.d/%" },
  { names: ["Autotune"], unixWare: "autotune.d/%" },
  { unixWareFlag: "-h", names: ["Sd"], unixWare: "sd.d/%" },
  { unixWareFlag: "-b", names: ["Modstub.o"], unixWare: "pack.d/%/Modstub.o" },
];

export const OPENSERVER_COMPONENTS = COMPONENTS.filter((one): one is Component & { flag: string } => !!one.flag);

export function componentsOf(format: KitFormat): readonly Component[] {
  return format === "openServer" ? OPENSERVER_COMPONENTS : COMPONENTS.filter((one) => one.unixWare || one === HEADERS);
}

export function flagOf(format: KitFormat, { flag, unixWareFlag }: Component): string | undefined {
  return format === "unixWare" ? unixWareFlag ?? flag : flag;
}

/** The usual spelling of a component's name, which a copy through DOS has put into capitals. */
export function usualName(file: string): string {
  const names = COMPONENTS.flatMap(({ names }) => names);
  return names.includes(file) ? file : names.find((name) => name.toLowerCase() === file.toLowerCase()) ?? file;
}

export function componentNamed(file: string): Component | undefined {
  return COMPONENTS.find(({ names }) => names.includes(file));
}

/** Below the kit. A file that has no place of its own goes into the driver's directory in pack.d. */
export function placeInKit(format: KitFormat, driver: string, file: string): string {
  return (componentNamed(file)?.[format] ?? `pack.d/%/${file}`).replace("%", driver);
}

/** The advice for whoever has a UnixWare package or command line. */
export const FOR_UNIXWARE = "ndcfg idinstall installs a network driver into a UnixWare root";
