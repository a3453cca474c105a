// Works out which driver interface a C file is written for.
import { interfaceVersions, usesDdi8 } from "../formats/svr5_master.ts";
import type { ParsedPackage } from "../packages/parsed_package.ts";
import type { Unit } from "./c/unit.ts";
import type { Directory } from "./directory.ts";
import type { Header } from "./headers.ts";
import { DDI, type Dialect } from "./rule.ts";
import { sourcesIn } from "./texts.ts";

const SOLARIS_HEADERS = [
  "sunddi.h",
  "sunldi.h",
  "sunndi.h",
  "modctl.h",
  "devops.h",
  "ddi_impldefs.h",
  "strsun.h",
  "mac_provider.h",
  "kstat.h",
];
const ODDI_HEADERS = ["ciintr.h", "cidriver.h", "ciattr.h", "user.h", "sysmacros.h", "immu.h", "iobuf.h", "devreg.h"];
const DDI_HEADERS = ["ddi.h", "f_ddi.h", "confmgr.h", "ddi_i386at.h", "hpci.h"];
const DDI8_NAMES = ["CFG_ADD", "drv_attach", "cm_begin_trans", "drvops_t"];

/** The calls and types that only one family of systems has. */
const OWN_NAMES = {
  solaris:
    /\b(?:[dnl]di_[a-z]\w+|DDI_(?:SUCCESS|FAILURE)|dev_info_t|kmutex_t|mutex_(?:enter|exit)|rw_enter|mod_install|kstat_create|scsi_(?:init_pkt|transport|hba_\w+))\b/g,
  ddi:
    /\b(?:(?:LOCK|SLEEP|SV|RW)_ALLOC|SV_WAIT|SLEEP_LOCK|cm_(?:getval|intr_attach|getbrdkey|begin_trans)|drv_attach|hpci_attach|MOD_\w+_WRAPPER)\b/g,
  oddi: /\b(?:idistributed|printcfg|seterror|add_intr_handler|getbsvalue|(?:un|t)?lockb)\b/g,
  udi: /\budi_(?:init_info|cb_t|mem_alloc|instance_attr_get|pio_\w+)\b/g,
} as const;

type Family = keyof typeof OWN_NAMES;
const FAMILIES = Object.keys(OWN_NAMES) as Family[];

/** The family of which a text has the most names. `counts` says which of them count. */
function familyOf(text: string, counts: (name: string) => boolean): Family | undefined {
  const scores = FAMILIES.map((family) =>
    [...new Set(text.match(OWN_NAMES[family]))].slice(0, 8).filter(counts).length
  );
  const best = Math.max(...scores);
  return best > 0 && scores.indexOf(best) === scores.lastIndexOf(best) ? FAMILIES[scores.indexOf(best)] : undefined;
}

/** The family of nine in ten of the files that show one. */
function familyAround(directory: Directory): Family | undefined {
  return directory.remember(familyAround, () => {
    const shown = [
      ...sourcesIn(directory.path).flatMap(([, text]) => {
        const family = /^#\s*include\s*<sys\/sunddi\.h>/m.test(text) ? "solaris" : familyOf(text, () => true);
        return family ? [family] : [];
      }),
    ];
    return FAMILIES.find((family) =>
      shown.length > 0 && shown.filter((one) => one === family).length >= 0.9 * shown.length
    );
  });
}

/** The dialects that it may be in: two if it is DDI of an unknown version, and none if nothing tells. */
export function detectDialects(
  unit: Unit,
  headers: readonly Header[],
  driverPackage: ParsedPackage | undefined,
  directory: Directory,
): readonly Dialect[] {
  const includes = (...names: readonly string[]): boolean =>
    headers.some(({ kind, name, isNested }) => kind !== "own" && !isNested && names.includes(name));
  const uses = (name: string): boolean => unit.firstUse(name, false) !== undefined;
  const { svr5, openServer } = driverPackage ?? {};
  if (includes("udi.h")) return ["udi"];
  if (svr5 && interfaceVersions(svr5, "ddi").length > 0) return [usesDdi8(svr5) ? "ddi8" : "ddi7"];
  if (includes(...SOLARIS_HEADERS) || headers.some(({ path }) => path.startsWith("sys/scsi/"))) return ["solaris"];
  if (openServer || includes("ciintr.h")) return ["oddi"];
  const isProgram = includes("stdio.h") && unit.functions.some(({ signature }) => signature?.name === "main");
  const family = includes(...DDI_HEADERS.slice(1), "moddefs.h") && includes(...DDI_HEADERS)
    ? "ddi"
    : familyOf(unit.source, uses) ?? (isProgram ? undefined : familyAround(directory)) ??
      (includes("ddi.h") ? "ddi" : includes(...ODDI_HEADERS) ? "oddi" : undefined);
  if (family !== "ddi") return family ? [family] : [];
  return includes("hpci.h") || DDI8_NAMES.some(uses) ? ["ddi8"] : includes("moddefs.h") ? ["ddi7"] : DDI;
}
