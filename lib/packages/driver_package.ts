// A driver package: the files of one directory, wherever that is.
import type { Files } from "../change/files.ts";
import { namesIn, readNamedFile, statusOf } from "../storage/host_files.ts";
import { join } from "../text/paths.ts";
import { type Component, HEADERS } from "./components.ts";

export interface DriverPackage {
  /** As its source spells it. */
  readonly directory: string;
  /** The sorted names in it, or in a folder of it. */
  list(folder?: string): string[];
  /** Undefined if it has no such file. */
  read(name: string): Uint8Array | undefined;
}

/** In a root of any kind, or among the files that a change may consume. */
export function packageIn(files: Files, directory: string): DriverPackage {
  return {
    directory,
    list: (folder = "") => files.list(join(directory, folder)),
    read: (name) => files.read(join(directory, name)),
  };
}

/** By an ordinary path of this host. */
export function packageAt(directory: string): DriverPackage {
  return {
    directory,
    list: (folder = "") => namesIn(join(directory, folder)),
    read: (name) => statusOf(join(directory, name)) && readNamedFile(join(directory, name)),
  };
}

/** The names under which a package has a component. */
export function filesOf(driverPackage: DriverPackage, component: Component): string[] {
  const present = driverPackage.list();
  if (component === HEADERS) return present.filter((file) => file.endsWith(".h"));
  return component.names.filter((file) => present.includes(file)).slice(0, 1);
}
