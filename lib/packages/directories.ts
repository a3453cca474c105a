// Where a system keeps its network driver packages.

/** OpenServer's. */
export const LLI_DIRECTORY = "/usr/lib/lli/ID";

/** UnixWare's. */
export const BCFG_DIRECTORIES = ["/etc/inst/nd/mdi", "/etc/inst/nics/drivers"];
