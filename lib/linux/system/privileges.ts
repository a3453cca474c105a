// What this process is allowed to do.
import { Refusal } from "../../text/errors.ts";
import { attribute } from "./sysfs.ts";

/** By bit number. */
const CAPABILITIES = ("CHOWN DAC_OVERRIDE DAC_READ_SEARCH FOWNER FSETID KILL SETGID SETUID SETPCAP LINUX_IMMUTABLE " +
  "NET_BIND_SERVICE NET_BROADCAST NET_ADMIN NET_RAW IPC_LOCK IPC_OWNER SYS_MODULE SYS_RAWIO SYS_CHROOT SYS_PTRACE " +
  "SYS_PACCT SYS_ADMIN SYS_BOOT SYS_NICE SYS_RESOURCE SYS_TIME SYS_TTY_CONFIG MKNOD LEASE AUDIT_WRITE AUDIT_CONTROL " +
  "SETFCAP MAC_OVERRIDE MAC_ADMIN SYSLOG WAKE_ALARM BLOCK_SUSPEND AUDIT_READ PERFMON BPF CHECKPOINT_RESTORE")
  .split(" ").map((name) => `CAP_${name}`);

const SETS = { effective: "CapEff", permitted: "CapPrm", inheritable: "CapInh", bounding: "CapBnd", ambient: "CapAmb" };

let sets: ReadonlyMap<string, readonly string[]> | undefined;

export function capabilitySets(): ReadonlyMap<string, readonly string[]> {
  if (sets) return sets;
  const status = attribute("/proc/self/status");
  if (status === undefined) throw new Refusal("/proc is not mounted, so the kernel cannot be asked");
  return sets = new Map(
    Object.entries(SETS).map(([set, field]) => {
      const bits = [...BigInt(`0x${new RegExp(`^${field}:\\s*(\\w+)`, "m").exec(status)?.[1] ?? 0}`).toString(2)]
        .reverse();
      return [set, bits.flatMap((bit, number) => bit === "1" ? CAPABILITIES[number] ?? `CAP_${number}` : [])];
    }),
  );
}

/** Root could do what has been refused. */
export class Unprivileged extends Refusal {}

/** `purpose` completes "... needs CAP_X", as in "changing eth0". */
export function requireCapability(capability: string, purpose: string): void {
  if (capabilitySets().get("effective")?.includes(capability)) return;
  throw new Unprivileged(`${purpose} needs the privilege ${capability}, which this process lacks; run it as root`);
}

/** The files of sysfs belong to root. */
export function requireSysfsAccess(purpose: string): void {
  if (Deno.uid() !== 0) requireCapability("CAP_DAC_OVERRIDE", purpose);
}
