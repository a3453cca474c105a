// Works out which driver interface a C file is written for.
import { interfaceVersions, usesDdi8 } from "../formats/svr5_master.ts";
import type { Unit } from "./c/unit.ts";
import type { DriverPackage } from "./package.ts";
import { DDI, type Dialect, type Header } from "./rule.ts";

const SOLARIS_HEADERS = ["sunddi.h", "sunldi.h", "modctl.h", "devops.h"];
const ODDI_HEADERS = ["ciintr.h", "cidriver.h", "ciattr.h", "user.h", "sysmacros.h", "immu.h", "iobuf.h", "devreg.h"];
const DDI_HEADERS = ["ddi.h", "f_ddi.h", "confmgr.h", "ddi_i386at.h", "hpci.h"];
const DDI8_NAMES = ["CFG_ADD", "drv_attach", "cm_begin_trans", "drvops_t"];

/** The dialects that it may be in: two if it is DDI of an unknown version, and none if nothing tells. */
export function detectDialects(
  unit: Unit,
  headers: readonly Header[],
  driverPackage: DriverPackage | undefined,
): readonly Dialect[] {
  const includes = (...names: readonly string[]): boolean =>
    headers.some(({ kind, name }) => kind !== "own" && names.includes(name));
  const { svr5, openServer } = driverPackage ?? {};
  if (includes("udi.h")) return ["udi"];
  if (svr5 && interfaceVersions(svr5, "ddi").length > 0) return [usesDdi8(svr5) ? "ddi8" : "ddi7"];
  if (includes(...SOLARIS_HEADERS)) return ["solaris"];
  if (openServer || includes("ciintr.h")) return ["oddi"];
  if (!includes(...DDI_HEADERS)) return includes(...ODDI_HEADERS) ? ["oddi"] : [];
  if (includes("hpci.h") || DDI8_NAMES.some((name) => unit.firstUse(name, false) !== undefined)) return ["ddi8"];
  return includes("moddefs.h") ? ["ddi7"] : DDI;
}
