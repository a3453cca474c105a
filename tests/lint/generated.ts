// Solaris drivers of generated shapes, each correct or with one fault planted.
// deno-lint-ignore-file explicit-module-boundary-types

/** Lines of kernel C that a plain C grammar does not take. */
export const NOISE = [
  "_NOTE(ARGUNUSED(dev))",
  "DTRACE_PROBE2(qx__io, int, qx_n, struct qx *, qx_all);",
  "ASSERT3U(qx_n, <, 9);",
  "qx_n = QX_OFFSET(struct qx, next);",
  "TAILQ_FOREACH(qx_one, &qx_list, next) { qx_n++; }",
  "#ifdef _MULTI_DATAMODEL\nif (qx_n) {\n#else\nif (qx_all) {\n#endif\nqx_n++; }",
  "if (qx_n\n#ifdef DEBUG\n&& qx_debug\n#endif\n) qx_n++;",
  "switch (qx_n) {\n#ifdef A\ncase 1:\n#else\ncase 2:\n#endif\nqx_n++; }",
  "qx_log(1,\n#if defined(__sparc)\n2\n#else\n3\n#endif\n);",
  "qx_n = = 1;",
];

export const FAULTS = [
  "copy-flags",
  "copy-lock-held",
  "copy-efault",
  "copy-result-ignored",
  "copy-size",
  "copy-in-streams",
  "ldi-user-mode",
  "ldi-kernel-flag",
];

/** The files of one driver. The same seed gives the same shape, with or without a fault. */
export function driverOf(seed, fault) {
  let state = Math.imul(seed + 1, 2654435761) >>> 0;
  const pick = (...choices) =>
    choices[(state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32 * choices.length | 0];
  const depth = pick(0, 1, 2, 3);
  const carrier = pick("parameter", "member", "local");
  const isSplit = pick(false, true);
  const entry = pick("qx_ioctl", "qx_ctl");
  const locking = pick("call", "macro", "helper");
  const wrapping = pick("none", "first", "second");
  const dispatch = pick("call", "call", "call", "table");
  const faultLevel = pick(0, 1, 2, 3) % (depth + 1);
  const translateLevel = pick(0, 1, 2, 3) % (depth + 1);
  const [take, drop] = {
    call: ["mutex_enter(&@->lock);", "mutex_exit(&@->lock);"],
    macro: ["QX_LOCK(@);", "QX_UNLOCK(@);"],
    helper: ["qx_hold(@);", "qx_rele(@);"],
  }[locking];
  const link = isSplit ? "" : "static ";
  const isMember = carrier === "member" && depth > 0;
  const parameters = isMember ? "struct qx_req *req" : "intptr_t arg, int how";
  const body = (level) => {
    const lines = ["int rc = 0, n;", "char name[16];"];
    const isLast = level === depth;
    const isFaulty = (name) => fault === name && level === faultLevel;
    let [arg, mode] = level === 0 ? ["arg", "mode"] : isMember ? ["req->data", "req->bits"] : ["arg", "how"];
    if (isFaulty("copy-flags") || (fault === "copy-flags" && isMember && faultLevel > 0 && isLast)) {
      mode = isMember && level > 0 && !isLast ? mode : "0";
    }
    if (carrier === "local") (lines.push(`int flags = ${mode};`), mode = "flags");
    if (isMember && level === 0) {
      lines.push("struct qx_req own, *req = &own;", `own.data = ${arg};`, `own.bits = ${mode};`);
    }
    lines.push(pick(...NOISE), take, "qx_n++;", isFaulty("copy-lock-held") ? "" : drop, pick(...NOISE));
    const callee = dispatch === "table" && level === 0 ? "qx_commands[cmd & 1]" : `qx_step${level + 1}`;
    const work = isLast
      ? `ddi_copyin((void *)${arg}, name, ${fault === "copy-size" ? 32 : 16}, ${mode})`
      : `${callee}(${isMember ? "req" : `${arg}, ${mode}`})`;
    const use = isLast && fault === "copy-result-ignored"
      ? `${work};`
      : level === translateLevel && fault !== "copy-efault"
      ? `if (${work} != 0)\n\t\trc = EFAULT;`
      : `rc = ${work};`;
    const arms = wrapping === "first" ? [use, "rc = ENOTTY;"] : ["rc = ENOTTY;", use];
    lines.push(isLast && wrapping !== "none" ? `#ifdef _MULTI_DATAMODEL\n${arms[0]}\n#else\n${arms[1]}\n#endif` : use);
    if (isFaulty("copy-lock-held")) lines.push(drop);
    if (isLast) {
      lines.push(`(void) ldi_ioctl(qx_below, 1, ${arg}, ${fault === "ldi-user-mode" ? "FKIOCTL" : mode}, kcred, &n);`);
      lines.push(
        `(void) ldi_ioctl(qx_below, 2, (intptr_t)name, ${
          fault === "ldi-kernel-flag" ? "FREAD" : "FKIOCTL"
        }, kcred, &n);`,
      );
    }
    return `{\n${
      [...lines, "return (rc);"].filter(Boolean).map((line) =>
        line.startsWith("#") ? line : `\t${line.replace("@", `qx_part${level}`)}`
      ).join("\n")
    }\n}\n`;
  };
  const helpers = [3, 2, 1].filter((level) => level <= depth).map((level) =>
    `${level === 1 ? link : "static "}int\nqx_step${level}(${parameters})\n${body(level)}`
  );
  const streams = depth === 0
    ? "(void) ddi_copyin(mp->b_rptr, &qx_n, 4, qx_how);"
    : `(void) qx_step1(${isMember ? "qx_pending" : "qx_arg, qx_how"});`;
  const locks =
    `${link}void\nqx_hold(struct qx *p)\n{\n\tmutex_enter(&p->lock);\n}\n${link}void\nqx_rele(struct qx *p)\n{\n\tmutex_exit(&p->lock);\n}\n`;
  const main = [
    dispatch === "table" && depth > 0 ? `static int (*qx_commands[])(${parameters}) = { qx_step1, qx_step1 };` : "",
    "_NOTE(MUTEX_PROTECTS_DATA(qx_mutex, qx_n))",
    `static int\n${entry}(dev_t dev, int cmd, intptr_t arg, int mode, cred_t *cr, int *rv)\n${body(0)}`,
    `static struct cb_ops qx_ops = { nulldev, nulldev, nodev, nodev, nodev, nodev, nodev, ${entry} };`,
    `static int\nqx_down(queue_t *q, mblk_t *mp)\n{\n\t${
      fault === "copy-in-streams" ? streams : "putnext(q, mp);"
    }\n\treturn (0);\n}`,
    "static struct qinit qx_winit = { qx_down };\n",
  ].join("\n");
  const head = pick('#include "qx.h"\n', '#include <sys/scsi/scsi.h>\n#include "qx.h"\n');
  return {
    "qx.h":
      "#include <sys/qx_impl.h>\n#define\tQX_LOCK(p)\tmutex_enter(&(p)->lock)\n#define\tQX_UNLOCK(p)\tmutex_exit(&(p)->lock)\n",
    ...isSplit
      ? { "qx.c": head + main, "qx_subr.c": head + locks + helpers.join("") }
      : { "qx.c": head + locks + helpers.join("") + main },
  };
}
