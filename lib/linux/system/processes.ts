// What the processes of this host hold: device nodes and mounts.
import { wordsOf } from "../../text/columns.ts";
import { attribute, deviceNumberOf, entriesIn, linkTarget } from "./sysfs.ts";

function processes(): string[] {
  return entriesIn("/proc").filter((name) => /^\d+$/.test(name));
}

/** The processes that have each device open, in words, by the device's number. Only root sees those of other users. */
export function openDevices(): ReadonlyMap<string, ReadonlySet<string>> {
  const holders = new Map<string, Set<string>>();
  for (const pid of processes()) {
    for (const descriptor of entriesIn(`/proc/${pid}/fd`)) {
      const path = `/proc/${pid}/fd/${descriptor}`;
      // A look at any other file could hang on a dead NFS server.
      const number = linkTarget(path)?.startsWith("/dev/") ? deviceNumberOf(path) : undefined;
      if (!number) continue;
      const holder = `${attribute(`/proc/${pid}/comm`)} (process ${pid})`;
      holders.set(number, (holders.get(number) ?? new Set<string>()).add(holder));
    }
  }
  return holders;
}

export interface Mount {
  /** As in `block/8:1`. */
  readonly device: string;
  /** In words, with the process that sees it if that is in another namespace. */
  readonly place: string;
}

function mountsOf(pid: string, remark: string): Mount[] {
  return (attribute(`/proc/${pid}/mountinfo`) ?? "").split("\n").filter(Boolean).map((line) => {
    const [own = "", ofFileSystem = ""] = line.split(" - ");
    const [, , number, , point = ""] = wordsOf(own);
    const [, source = ""] = wordsOf(ofFileSystem);
    // btrfs and FUSE show a number of their own, and the disk only as the source.
    const ofSource = source.startsWith("/dev/") && number?.startsWith("0:") ? deviceNumberOf(source) : undefined;
    const place = point.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)));
    return { device: ofSource ?? `block/${number}`, place: place + remark };
  });
}

/** Ours, and of the other mount namespaces those whose device is not mounted in ours. */
export function listMounts(): Mount[] {
  const mounts = mountsOf("self", "");
  const seen = new Set([linkTarget("/proc/self/ns/mnt"), undefined]);
  for (const pid of processes()) {
    const namespace = linkTarget(`/proc/${pid}/ns/mnt`);
    if (seen.has(namespace)) continue;
    seen.add(namespace);
    const known = new Set(mounts.map(({ device }) => device));
    mounts.push(...mountsOf(pid, ` for process ${pid}`).filter(({ device }) => !known.has(device)));
  }
  return mounts;
}

export function isRunning(program: string): boolean {
  return processes().some((pid) => attribute(`/proc/${pid}/comm`) === program);
}
