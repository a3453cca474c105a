// The rules of the page on header files.
import { mentions } from "../c/facts.ts";
import type { Header } from "../headers.ts";
import { functionNamed } from "../roles.ts";
import { DDI, type Dialect, DIALECTS, type Report, type Rule, type SourceFile } from "../rule.ts";

const SCO: readonly Dialect[] = [...DDI, "oddi"];

/** Two includes in different `#if` arms may never meet in one compilation. */
function meet(a: Header, b: Header): boolean {
  return a.guards.slice(0, b.guards.length).every((guard, index) => guard === b.guards[index]);
}

/** System headers with the earlier ones that they meet. One that was included before has no effect, and is left out. */
function inOrder(source: SourceFile): { header: Header; earlier: Header[] }[] {
  const headers = source.headers.filter(({ isNested }) => !isNested);
  return headers.flatMap((header, index) => {
    const earlier = header.kind === "system" ? headers.slice(0, index).filter((other) => meet(other, header)) : [];
    return header.kind === "system" && !earlier.some(({ path }) => path === header.path) ? [{ header, earlier }] : [];
  });
}

/** Reports each header for which `isEarly` picks one before it that should have come after it. */
function misordered(
  isEarly: (early: Header, late: Header) => boolean,
  describe: (early: Header, late: Header) => Report,
): (source: SourceFile) => Report[] {
  return (source) =>
    inOrder(source).flatMap(({ header, earlier }) => {
      const early = earlier.find((other) => isEarly(other, header));
      return early ? [describe(early, header)] : [];
    });
}

const AFTER_DDI = ["f_ddi.h", "cm_i386.h", "ddi_i386at.h"];

/** The header that the manuals give for some calls, and the dialects in which they do. */
const REQUIRED: readonly (readonly [header: string, dialects: readonly Dialect[], calls: string])[] = [
  ["sys/cmn_err.h", SCO, "cmn_err"],
  ["sys/kmem.h", SCO, "kmem_alloc kmem_zalloc kmem_free"],
  ["sys/debug.h", SCO, "ASSERT"],
  ["sys/stream.h", SCO, "allocb freemsg putnext putq getq qreply"],
  ["sys/mdi.h", SCO, "mdi_get_unit mdi_do_loopback mdi_macerrorack mdi_macokack"],
  ["sys/ksync.h", DDI, "LOCK LOCK_ALLOC SLEEP_LOCK SLEEP_ALLOC RW_ALLOC SV_WAIT SV_ALLOC"],
  ["sys/strlog.h", DDI, "strlog"],
  ["sys/confmgr.h", DDI, "cm_getval cm_addval cm_delval cm_begin_trans cm_intr_attach cm_getbrdkey"],
  ["sys/hpci.h", DDI, "hpci_attach hpci_detach"],
  ["sys/f_ddi.h", DDI, "inb inw inl outb outw outl"],
  ["sys/ddi_i386at.h", ["ddi7"], "drv_gethardware"],
  ["sys/ddi.h", [...DDI, "solaris"], "cm_getval hpci_attach copyin copyout ddi_copyin ddi_copyout"],
  ["sys/ci/ciintr.h", ["oddi"], "idistributed"],
  ["sys/ci/cidriver.h", ["oddi"], "archtobus"],
  ["sys/strg.h", ["oddi"], "getbsvalue"],
  ["sys/pci.h", ["oddi"], "pci_finddevice pci_findclass pci_readword pci_readdword"],
  ["sys/sunddi.h", ["solaris"], "ddi_copyin ddi_copyout"],
  ["sys/sunldi.h", ["solaris"], "ldi_ioctl"],
  ["udi.h", ["udi"], "udi_instance_attr_get"],
];

/** System headers that are known to bring none of those above. Any other may, and most of Solaris's do. */
const LEAVES = new Set([
  "types.h",
  "param.h",
  "errno.h",
  "file.h",
  "open.h",
  "stat.h",
  "fcntl.h",
  "ioctl.h",
  "cmn_err.h",
  "debug.h",
]);
const SCO_LEAVES = new Set([
  "ddi.h",
  "f_ddi.h",
  "ddi_i386at.h",
  "kmem.h",
  "confmgr.h",
  "cm_i386.h",
  "resmgr.h",
  "moddefs.h",
  "conf.h",
  "cred.h",
  "uio.h",
  "hpci.h",
  "sysmacros.h",
  "dir.h",
  "signal.h",
  "user.h",
  "ciintr.h",
  "pci.h",
]);

function* missingHeaders({ unit, headers, macros, dialects }: SourceFile): Generator<Report> {
  const unseen = headers.filter(({ text }) => text === undefined);
  const isHarmless = ({ kind, name, isNested, guards }: Header): boolean =>
    (isNested && guards.length > 0) ||
    (kind === "system" && (LEAVES.has(name) || (!dialects.includes("solaris") && SCO_LEAVES.has(name))));
  // A header file leaves its includes to its user.
  if (!unseen.every(isHarmless) || !unit.path.endsWith(".c")) return;
  const severity = unseen.length === 0 && headers.some(({ kind }) => kind === "system") ? "error" : "warning";
  for (const [header, where, calls] of REQUIRED) {
    if (
      !dialects.every((dialect) => where.includes(dialect)) ||
      headers.some(({ name }) => `/${header}`.endsWith(`/${name}`))
    ) continue;
    const [first] = calls.split(" ").flatMap((name): (Report & { at: number })[] => {
      const at = macros.has(name) ? undefined : unit.firstUse(name, true);
      return at === undefined || functionNamed(unit, name) ||
          headers.some(({ kind, text = "" }) => kind === "system" && mentions(text, name))
        ? []
        : [{ at, severity, message: `${name} needs <${header}>, which is not included` }];
    }).sort((a, b) => a.at - b.at);
    if (first) yield first;
  }
}

export const HEADER_FILES: readonly Rule[] = [
  {
    name: "header-types-first",
    severity: "warning",
    dialects: SCO,
    reason: "The other system headers use the basic types of sys/types.h, so it comes before them.",
    example: "#include <sys/types.h>\n#include <sys/param.h>",
    inSource(source) {
      const first = inOrder(source).find(({ earlier }) => earlier.every(({ kind }) => kind === "own"))?.header;
      return first && first.name !== "types.h"
        ? [{ at: first.place, message: `<sys/types.h> should come before <${first.path}>` }]
        : [];
    },
  },
  {
    name: "header-ddi-last",
    severity: "warning",
    dialects: ["ddi7"],
    reason:
      "Before DDI 8, sys/ddi.h replaces macros of the other system headers by functions, so none may follow it but f_ddi.h, cm_i386.h and ddi_i386at.h.",
    example: "#include <sys/kmem.h>\n#include <sys/ddi.h>\n#include <sys/f_ddi.h>",
    inSource: misordered(
      (early, late) => early.name === "ddi.h" && ![...AFTER_DDI, "ddi.h"].includes(late.name),
      (_, late) => ({
        at: late.place,
        message: `<${late.path}> must come before <sys/ddi.h>, which is last before DDI 8`,
      }),
    ),
  },
  {
    name: "header-after-ddi",
    severity: "warning",
    dialects: DDI,
    reason: "sys/f_ddi.h and sys/ddi_i386at.h refine what sys/ddi.h declares, so they follow it.",
    example: "#include <sys/ddi.h>\n#include <sys/f_ddi.h>",
    inSource: misordered(
      (early, late) => late.name === "ddi.h" && ["f_ddi.h", "ddi_i386at.h"].includes(early.name),
      (early) => ({ at: early.place, message: `<${early.path}> must come after <sys/ddi.h>` }),
    ),
  },
  {
    name: "header-own-last",
    severity: "warning",
    dialects: SCO,
    reason: "A driver's own headers build on the system's, so they come after them.",
    example: '#include <sys/ddi.h>\n#include "widget.h"',
    inSource: misordered(
      (early, late) => early.isDirect && late.isDirect && early.quoted && early.kind !== "system",
      (early) => ({
        at: early.place,
        message: `"${early.path}" is the driver's own header, and should come after those of the system`,
      }),
    ),
  },
  {
    name: "header-i386at",
    severity: "error",
    dialects: ["ddi8"],
    reason:
      "sys/ddi_i386at.h holds the AT-specific calls that DDI 8 has dropped. Ask the resource manager about the hardware.",
    example: "#include <sys/confmgr.h>\n#include <sys/ddi.h>",
    inSource: ({ headers }) =>
      headers.filter(({ name, guards, isNested }) => name === "ddi_i386at.h" && !isNested && guards.length === 0).map((
        { place },
      ) => ({
        at: place,
        message: "<sys/ddi_i386at.h> must not be used in a DDI 8 driver",
      })),
  },
  {
    name: "header-missing",
    severity: "error",
    dialects: DIALECTS,
    reason:
      "Many kernel calls are macros or need a prototype. Without their header an old compiler guesses, and the driver fails to link or misbehaves.",
    example: '#include <sys/cmn_err.h>\n...\ncmn_err(CE_NOTE, "widget: ready");',
    inSource: missingHeaders,
  },
];
