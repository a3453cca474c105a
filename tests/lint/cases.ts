// For each rule, examples that break it, and correct ones close to them.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { scratch, tool, TOP, write } from "../support/drvkit.ts";

/** An example driver with some text of one file replaced; or with text added, if `from` is empty. */
export function mutated(path, from, to) {
  const directory = scratch();
  tool("cp", ["-r", `${TOP}/examples/drivers/${path.split("/")[0]}`, directory]);
  const text = fs.existsSync(`${directory}/${path}`) ? fs.readFileSync(`${directory}/${path}`, "utf8") : "";
  assert.ok(text.includes(from), `${path} has ${from}`);
  write(`${directory}/${path}`, from ? text.replace(from, () => to) : text + to);
  return directory;
}

export const TICK = "ddi7/tick.c";
export const SLOT = "ddi8/slot.c";
export const BELL = "oddi/bell.c";
export const MEMO = "solaris/memo.c";
export const PEEK = "udi/peek.c";
const FILL = "a.cm_key = key; a.cm_param = CM_IRQ; a.cm_val = &n; a.cm_vallen = 4; a.cm_n = 0;";
const config = (body) =>
  `int x_config(cfg_func_t func, void *idata, rm_key_t key) { cm_args_t a; int n, rc, held = 0; ${body} }\n`;
const ioctl = (body) =>
  `int x_ioctl(dev_t dev, int cmd, intptr_t arg, int mode, cred_t *cr, int *rv) { int n, rc = 0, held = 0; ${body} }\n`;
const COPY = "ddi_copyin((void *)arg, &n, 4, mode)";
const CHECKED = `if (${COPY}) return EFAULT;`;
const ENTER = "mutex_enter(&memo_lock);";
const EXIT = "mutex_exit(&memo_lock);";
const BEGIN = "cm_begin_trans(key, RM_READ);";
const BCFG = 'DRIVER_NAME=slot\nBUS=PCI\nBOARD_IDS=0x1b360001\nFILES="Master System"\n';

/** By rule: a file, the text to replace in it, replacements that break the rule, and replacements that do not. */
export const CASES = {
  "header-types-first": [TICK, "#include <sys/types.h>", ["#include <sys/param.h>\n#include <sys/types.h>"], [
    "/* #include <sys/param.h> */\n#include <sys/types.h>",
    "#ifdef KERNEL_TREE\n#include <util/types.h>\n#else\n#include <sys/types.h>\n#endif",
  ]],
  "header-ddi-last": [TICK, "#include <sys/f_ddi.h>", ["#include <sys/f_ddi.h>\n#include <sys/kmem.h>"], [
    "#include <sys/f_ddi.h>\n#include <sys/ddi_i386at.h>",
    "#include <sys/f_ddi.h>\n#include <sys/errno.h>",
    "#include <sys/f_ddi.h>\n#if 0\n#include <sys/kmem.h>\n#endif",
  ]],
  "header-after-ddi": [TICK, "#include <sys/ddi.h>\n#include <sys/f_ddi.h>", [
    "#include <sys/f_ddi.h>\n#include <sys/ddi.h>",
  ], [
    "#ifdef A\n#include <sys/ddi.h>\n#include <sys/f_ddi.h>\n#else\n#include <sys/kmem.h>\n#include <sys/ddi.h>\n#include <sys/f_ddi.h>\n#endif",
  ]],
  "header-own-last": [TICK, "#include <sys/errno.h>", ['#include "tick.h"\n#include <sys/errno.h>'], [
    '#include "sys/errno.h"',
  ]],
  "header-i386at": [SLOT, "#include <sys/ddi.h>", ["#include <sys/ddi.h>\n#include <sys/ddi_i386at.h>"], [
    "#include <sys/ddi.h>\n#include <sys/stream.h>\n#if DDI < 8\n#include <sys/ddi_i386at.h>\n#endif",
  ]],
  "header-missing": [SLOT, "", ['f() { cmn_err(CE_NOTE, "x"); }'], [
    'f() { /* cmn_err(1); */ g("cmn_err(1)"); }',
    '#include "elsewhere.h"\nf() { cmn_err(1); }',
    "#define cmn_err(x)\nf() { cmn_err(1); }",
    "f() {\n#if 0\ncmn_err(1);\n#endif\n}",
  ]],

  "driver-info-route": [BELL, "IROUTE_GLOBAL", ["IROUTE_LOCAL", "2"], ["BELL_ROUTE", "bell_route"]],
  "driver-info-reserved": [BELL, "ioeaddr = 0", ["ioeaddr = 0x300"], ["ioeaddr = 0x0", "ioeaddr = BELL_NONE"]],
  "driver-info-weight": [BELL, "weight = 5", ["weight = 1"], ["weight = info.ipl", "weight = bell_ipl"]],
  "driver-info-pci": [BELL, "info.irq = IDIST_PCI_IRQ(board.slotnum, board.funcnum);\n\t\tinfo.bus = board.busnum;", [
    "info.irq = 11; info.bus = 0;",
    "info.irq = IDIST_PCI_IRQ(1, 0);",
  ], ["info.irq = 11; info.version = DRV_INFO_VERS_1;", "info.irq = where; info.bus = 0;"]],
  "driver-info-mode": [BELL, "IMODE_SHARED_CDRIVERIPL", ["IMODE_EXCLUSIVE"], ["bell_mode"]],
  "driver-info-unset": [BELL, "", [
    "f() { driver_info d; d.version = DRV_INFO_VERS_1; idistributed(&d); }",
    "f() { driver_info d; bzero(&d, sizeof d); idistributed(&d); }",
  ], [
    "f() { driver_info d; fill(&d); idistributed(&d); }",
    "f(p) driver_info *p; { idistributed(p); }",
    "f() { driver_info d, *p = &d; p->irq = 1; idistributed(&d); }",
    "f() { driver_info d = model; idistributed(&d); }",
    'f() { driver_info d = { DRV_INFO_VERS_1, 5, 0, 0, 5, bellintr, 5, IROUTE_GLOBAL, m, 1, "b" }; idistributed(&d); }',
  ]],
  "driver-info-reused": [BELL, "idistributed(&info);", [
    "idistributed(&info); info.irq = next; idistributed(&info);",
    "while (more()) idistributed(&info);",
  ], [
    "idistributed(&info); fill(&info); idistributed(&info);",
    "if (early) idistributed(&info); else idistributed(&info);",
  ]],

  "cm-outside-transaction": [SLOT, "", [
    config(`${FILL} return cm_getval(&a);`),
    config(`${FILL} ${BEGIN} cm_end_trans(key); return cm_getval(&a);`),
    config(`${FILL} if (func) ${BEGIN} rc = cm_getval(&a); cm_end_trans(key); return rc;`),
  ], [config(`${FILL} BEGIN_READ(key); return cm_getval(&a);`), "int helper(cm_args_t *a) { return cm_getval(a); }"]],
  "cm-transaction-open": [SLOT, "", [
    config(`${FILL} ${BEGIN} if (cm_getval(&a)) return EIO; cm_end_trans(key); return 0;`),
    config(`switch (func) { case CFG_ADD: ${BEGIN} if (n) break; cm_end_trans(key); } return 0;`),
    config(`${BEGIN} if (n) goto out; cm_end_trans(key); out: ;`),
  ], [
    config(`if (n) { ${BEGIN} held = 1; } work(); if (held) cm_end_trans(key); return 0;`),
    config(`\n#ifdef A\n${BEGIN}\n#endif\nwork();\n#if defined(A)\ncm_end_trans(key);\n#endif\nreturn 0;`),
    config(
      `if (cm_begin_trans(key, RM_READ) != 0) return EIO; for (;;) { if (n) break; } cm_end_trans(key); return 0;`,
    ),
    `static void done(rm_key_t k) { cm_end_trans(k); }\n${config(`${BEGIN} done(key); return 0;`)}`,
    config(`${BEGIN} if (n) { cmn_panic(CE_PANIC); return 1; } cm_end_trans(key); return 0;`),
  ]],
  "cm-result-ignored": [SLOT, "return cm_getval(&args);", ["cm_getval(&args); return 0;"], [
    "(void)cm_getval(&args); return 0;",
  ]],
  "cm-args-unset": [SLOT, "args.cm_n = 0;", ["", "/* args.cm_n = 0; */"], [
    "if (length) args.cm_n = 0; else args.cm_n = 1;",
    "SET_N(args);",
    "first(&args);",
  ]],

  "verify-result": [TICK, "int result = ENODEV;", ["int result = -1;", "int result = EINVAL;"], [
    "int result = TICK_ABSENT;",
    "int result = -1; result = ENODEV;",
  ]],
  "verify-writes": [TICK, "result = 0;", ["result = cm_addval(p) ? ENODEV : 0;"], ['result = trace("cm_addval(p)");']],
  "verify-copyout": [TICK, "result = 0;", ["(void)copyout(&key, p, 4);"], ["bcopy(&key, p, 4);"]],
  "verify-ddi8": [SLOT, "", ["int slot_verify(rm_key_t key) { return 0; }"], [
    "static int slot_verify(rm_key_t key) { return 0; }\nint f(rm_key_t k) { return slot_verify(k); }",
  ]],
  "verify-drvmap": ["ddi7/Drvmap", "tick|Y|Y", ["tick|Y|N"], ["tick|Y|V"]],

  "hpci-result": [SLOT, "soft->id < 0", ["soft->id != 0", "soft->id", "broken"], [
    "-1 == soft->id",
    "0 > soft->id",
    "soft->id == SLOT_BAD",
    "failed(soft->id)",
  ]],
  "hpci-subfunction": [SLOT, "case CFG_ADD:", ["case CFG_RESUME:", "case CFG_MODIFY: case CFG_ADD:"], [
    "case CFG_RESUME: return 0; case CFG_ADD:",
  ]],
  "hpci-no-detach": [SLOT, "hpci_detach(soft->id);", ["/* hpci_detach(soft->id); */"], [
    "later(hpci_detach, soft->id);",
  ]],

  "udi-callback": [PEEK, "attr_get(peek_got_version", ["attr_get(NULL", "attr_get((udi_instance_attr_get_call_t *)0"], [
    "attr_get(callback",
  ]],
  "udi-offset": [PEEK, "firmware:128", ["firmware:0x80", "firmware:"], ["firmware"]],
  "udi-length": [PEEK, "peek_version, 16", ["peek_version, 17", "peek_version, sizeof peek_version + 1"], [
    "peek_version, sizeof (peek_version)",
    "peek_version, LENGTH",
    "pointer, 99",
  ]],

  "read-parameters": [MEMO, "dev_t dev, struct uio *uio, cred_t *cred)", [
    "dev_t dev, struct uio *uio)",
    "int dev, struct uio *uio, cred_t *cred)",
  ], ["dev, uio, cred) dev_t dev; register uio_t *uio; struct cred *cred;"]],
  "read-result": [MEMO, "return (ENXIO);", ["return (-1);", "{ int rc = -1; return rc; }", "return -ENXIO;"], [
    "return (helper() == -1 ? EIO : 0);",
  ]],

  "copy-obsolete": [MEMO, "", [ioctl("return copyin((void *)arg, &n, 4) ? EFAULT : 0;")], [
    ioctl(`${CHECKED} return 0;`),
  ]],
  "copy-result-ignored": [MEMO, "", [ioctl(`${COPY}; return 0;`)], [ioctl(`(void) ${COPY}; return 0;`)]],
  "copy-efault": [MEMO, "", [
    ioctl(`return ${COPY};`),
    ioctl(`if (${COPY}) return EINVAL; return 0;`),
    ioctl(`rc = ${COPY}; return rc;`),
    ioctl(`if (${COPY} < 0) goto out; n++; out: return rc;`),
  ], [
    ioctl(`if ((rc = ${COPY}) != 0) rc = EFAULT; return rc;`),
    ioctl(`if (${COPY} == 0) return 0; return EFAULT;`),
    ioctl(`if (${COPY}) return translate(); return 0;`),
    ioctl(`if (cmd) rc = EIO; if (${COPY} && rc == 0) rc = EFAULT; return rc;`),
    `static int fetch(intptr_t arg, int mode) { int n; return ${COPY}; }`,
  ]],
  "copy-lock-held": [MEMO, "", [
    ioctl(`${ENTER} rc = ${COPY} ? EFAULT : 0; ${EXIT} return rc;`),
    ioctl(`${ENTER} if (cmd) goto copy; ${EXIT} copy: ${CHECKED} return 0;`),
    ioctl(`while (cmd--) { ${CHECKED} ${ENTER} } return 0;`),
  ], [
    ioctl(`${ENTER} if (cmd) { ${EXIT} return EBUSY; } ${EXIT} ${CHECKED} return 0;`),
    ioctl(`if (cmd & 1) ${ENTER} n = 1; if (cmd & 1) ${EXIT} ${CHECKED} return 0;`),
    ioctl(`${ENTER} MEMO_RELEASE(); ${CHECKED} return 0;`),
    ioctl(`${ENTER}\n#ifdef A\n${EXIT}\n#else\n${EXIT}\n#endif\n${CHECKED} return 0;`),
    ioctl(`switch (cmd) { case 1: ${ENTER} held = 1; break; case 2: ${CHECKED} } if (held) ${EXIT} return 0;`),
  ]],
  "copy-in-streams": [MEMO, "", [
    `int x_wput(queue_t *q, mblk_t *mp) { (void)${COPY}; }`,
    `int serve(queue_t *q) { (void)${COPY}; }\nstruct qinit r = { NULL, serve };`,
  ], [`int x_input(dev_t d) { (void)${COPY}; }`]],
  "copy-flags": [MEMO, "sizeof (text), mode", [
    "sizeof (text), 0",
    "sizeof (text), mode & FMODELS",
    "sizeof (text), cmd",
  ], ["sizeof (text), (int)mode", "sizeof (text), MEMO_MODE"]],
  "copy-size": [MEMO, "text, sizeof (text), mode", [
    "text, 65, mode",
    "&error, 2 * sizeof (int), mode",
    "memo_text, 128, mode",
  ], ["text, 0x40, mode", "text, MEMO_LENGTH, mode", "&size, 999, mode"]],

  "ldi-kernel-flag": [MEMO, "TIOCGWINSZ, (intptr_t)&size, FKIOCTL", [
    "TIOCGWINSZ, (intptr_t)&size, FREAD",
    "TIOCGWINSZ, (intptr_t)text, mode",
    "I_PLINK, other, 0",
    "I_UNPLINK, other, FREAD | FWRITE",
  ], ["I_PLINK, other, FREAD | FKIOCTL", "TIOCGWINSZ, (intptr_t)&size, flags", "TIOCSBRK, 0, 0"]],
  "ldi-user-mode": [MEMO, "cmd, arg, mode, cred", ["cmd, arg, FKIOCTL, cred", "cmd, arg, 0, cred"], [
    "cmd, arg, mode | FREAD, cred",
    "cmd, arg, saved, cred",
  ]],

  "package-syntax": ["oddi/System", "bell\tY", ["bell\tmaybe"], ["* a comment\nbell Y"]],
  "package-names": ["ddi8/slot.bcfg", "", [BCFG.replace("=slot", "=Slot")], [BCFG]],
  "package-files": ["ddi8/slot.bcfg", "", [BCFG.replace("Master", "Node")], [BCFG.replace("Master", "Drvmap")]],
  "package-board-ids": ["ddi8/slot.bcfg", "", [BCFG.replace("0001", "0002")], [BCFG.replace("1b36", "1B36")]],
};
