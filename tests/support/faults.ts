// Makes the Nth file operation of this process fail. It sits beneath lib/storage, so an overlay's own writes fail too.
// deno-lint-ignore-file explicit-module-boundary-types
const WRITING = ["renameSync", "removeSync", "mkdirSync", "symlinkSync", "chmodSync", "chownSync"];
const READING = ["lstatSync", "readDirSync", "readFileSync", "readLinkSync"];
const FILE = Deno.FsFile.prototype;
const REAL = {};
const passedOn = (names) =>
  Object.fromEntries(names.split(" ").map((name) => [name, (...args) => REAL[name](...args)]));
/** The calls into libc that can change a running kernel. */
const KERNEL = passedOn("ioctl send pwrite");
/** Those through which `extract` writes. */
const COPYING = passedOn("openat mkdirat pwrite64 ftruncate fchmod futimens syncfs renameat2 unlinkat");
const OPERATIONS = [
  ...Object.keys(COPYING).map((name) => [COPYING, name]),
  ...Object.keys(KERNEL).map((name) => [KERNEL, name]),
  [Deno.Command.prototype, "outputSync"],
  ...[...WRITING, ...READING, "openSync"].map((name) => [Deno, name]),
  ...["writeSync", "syncSync", "syncDataSync", "truncateSync", "readSync"].map((name) => [FILE, name]),
];

/** Makes those calls count as operations too. It must come before libc is first opened. */
export function interceptKernel() {
  const dlopen = Deno.dlopen;
  Deno.dlopen = (path, declared) => {
    const symbols = {
      ...dlopen(path, { ...declared, __errno_location: { parameters: [], result: "pointer" } }).symbols,
    };
    const errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(symbols.__errno_location(), 4));
    for (const name of Object.keys({ ...KERNEL, ...COPYING }).filter((name) => name in symbols)) {
      const owner = name in KERNEL ? KERNEL : COPYING;
      REAL[name] = symbols[name];
      symbols[name] = (...args) => {
        try {
          return owner[name](...args);
        } catch (error) {
          if (!["EIO", "ENOSPC"].includes(error.code)) throw error;
          errno[0] = error.code === "EIO" ? 5 : 28;
          return -1;
        }
      };
    }
    return { symbols };
  };
}

function errorOf(code) {
  const [text, number] = code === "ENOSPC" ? ["No space left on device", 28] : ["Input/output error", 5];
  return Object.assign(new Error(`${text} (os error ${number})`), { code });
}

const attributes = new WeakSet();

function isAttribute(path) {
  return /^\/(sys|proc)\//.test(path);
}

/** A call into libc, a write to sysfs or procfs, or a run of modprobe. No disk is behind these, so none can be full. */
function isRequest(name, owner) {
  return name in KERNEL || name === "outputSync" || (name === "writeSync" && attributes.has(owner));
}

/** The faults that can befall an operation. A crash before a read leaves what one before the next write leaves. */
function faultsOf(name, args) {
  if (name === "writeSync" || name === "pwrite64") return ["crash", "ENOSPC", "EIO", "short write"];
  const isReading = READING.includes(name) || name === "readSync" || (name === "openSync" && !args[1]?.write);
  return isReading ? ["EIO"] : ["crash", "ENOSPC", "EIO"];
}

/**
 * Runs `action` with a fault at one operation, or with none. After a crash no operation has any effect, and after a
 * short write the disk is full. Gives the result, and every fault that could have been planted.
 */
export async function withFault(fault, action) {
  const possible = [];
  let count = 0;
  let hasStruck = false;
  const originals = OPERATIONS.map(([owner, name]) => owner[name]);
  OPERATIONS.forEach(([owner, name], index) => {
    owner[name] = function (...args) {
      const real = (...given) => originals[index].apply(this, given);
      // A look at sysfs changes nothing, and how many there are depends on how long a driver takes.
      if (owner === Deno && isAttribute(args[0])) {
        const result = real(...args);
        if (name === "openSync") attributes.add(result);
        return result;
      }
      const at = count++;
      const toKernel = isRequest(name, this);
      const kinds = toKernel ? ["crash", "EIO"] : faultsOf(name, args);
      possible.push(...kinds.map((kind) => ({ at, kind, name, toKernel, isWrite: kinds.includes("crash") })));
      if (hasStruck && fault.kind === "crash") throw errorOf("EIO");
      if (hasStruck && fault.kind === "short write" && kinds.includes("short write")) throw errorOf("ENOSPC");
      if (at !== fault?.at) return real(...args);
      hasStruck = true;
      const half = kinds.includes("short write") && /crash|short/.test(fault.kind)
        ? name === "pwrite64" ? real(...args.with(2, args[2] >> 1n)) : real(args[0].subarray(0, args[0].length >> 1))
        : undefined;
      if (fault.kind === "short write") return half;
      throw errorOf(fault.kind);
    };
  });
  try {
    return { result: await action(), possible, hasStruck };
  } finally {
    OPERATIONS.forEach(([owner, name], index) => owner[name] = originals[index]);
  }
}
