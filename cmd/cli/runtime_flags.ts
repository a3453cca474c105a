// The flags that the runtime is started with for the bundle. The build hands them to both launchers.

const V8_FLAGS = [
  // A larger nursery costs memory and page faults, and few commands run long enough to profit from it.
  "--max-semi-space-size=1",
  // Most commands then end before the first full collection.
  "--initial-old-space-size=24",
  // By default the heap may grow fourfold between two collections.
  "--heap-growing-percent=40",
  // Deno caches the code of a module before it runs it, so any function that is compiled later is compiled at each
  // start.
  "--no-lazy",
];

export const RUNTIME_FLAGS: readonly string[] = [
  "-A",
  "-q",
  // No configuration or package that happens to lie in the current directory may count.
  "--no-config",
  "--no-lock",
  "--no-npm",
  "--no-remote",
  `--v8-flags=${V8_FLAGS.join(",")}`,
];
