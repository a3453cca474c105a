// The components of an OpenServer driver package, and where `idinstall` puts each.

export interface Component {
  /** The option that selects it. */
  readonly flag: string;
  /** Its name in the package, then other spellings in use. */
  readonly names: readonly [string, ...string[]];
  /** Below the kit, with % for the driver's name. Master and Mtune have none: they become rows of a shared file. */
  readonly destination?: string;
}

export const MASTER: Component = { flag: "-m", names: ["Master"] };
export const SYSTEM: Component = { flag: "-s", names: ["System"], destination: "sdevice.d/%" };
export const OBJECT: Component = { flag: "-o", names: ["Driver.o"], destination: "pack.d/%/Driver.o" };
export const NODES: Component = { flag: "-n", names: ["Node"], destination: "node.d/%" };
export const TUNABLES: Component = { flag: "-M", names: ["Mtune"] };
export const HEADERS: Component = { flag: "-H", names: ["*.h"], destination: "pack.d/%" };

export const COMPONENTS: readonly Component[] = [
  MASTER,
  SYSTEM,
  OBJECT,
  { flag: "-p", names: ["Space.c", "space.c"], destination: "pack.d/%/space.c" },
  { flag: "-t", names: ["Stubs.c", "stubs.c"], destination: "pack.d/%/stubs.c" },
  NODES,
  TUNABLES,
  { flag: "-i", names: ["Init", "Inittab"], destination: "init.d/%" },
  { flag: "-r", names: ["Rc"], destination: "rc.d/%" },
  { flag: "-h", names: ["Shutdown"], destination: "sd.d/%" },
  HEADERS,
  { flag: "-q", names: ["Device.dat", "device.dat"], destination: "pack.d/%/device.dat" },
  { flag: "-c", names: ["Mfsys"], destination: "mfsys.d/%" },
  { flag: "-l", names: ["Sfsys"], destination: "sfsys.d/%" },
];

/** The advice for whoever has a UnixWare package or command line. */
export const FOR_UNIXWARE = "ndcfg idinstall installs a network driver into a UnixWare tree";
