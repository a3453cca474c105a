// The flags that the runtime is started with for the bundle. The build hands them to both launchers.

export const RUNTIME_FLAGS: readonly string[] = [
  "-A",
  "-q",
  // No configuration or package that happens to lie in the current directory may count.
  "--no-config",
  "--no-lock",
  "--no-npm",
  "--no-remote",
  // A small nursery makes the start faster. By default the heap may grow fourfold between two collections.
  "--v8-flags=--max-semi-space-size=1,--heap-growing-percent=40",
];
