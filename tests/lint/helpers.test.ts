// Faults that lie across functions and files, and the correct code that looks like them.
import assert from "node:assert/strict";
import { linter } from "../../lib/lint/lint.ts";
import { findTasks } from "../../lib/lint/tasks.ts";
import { numbered, scratch, write } from "../support/drvkit.ts";
import { NOISE } from "./generated.ts";
import { recall } from "./recall.ts";

function lintFiles(files, settings) {
  const directory = scratch();
  for (const [name, text] of Object.entries(files)) write(`${directory}/${name}`, text);
  return findTasks([directory]).map(linter(settings));
}

function said(...texts) {
  return lintFiles(Object.fromEntries(texts.map((text, index) => [`${index}.c`, `#include <sys/sunddi.h>\n${text}\n`])))
    .flatMap(({ findings }) => findings.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`));
}

const ioctl = (body) =>
  `static int ctl(dev_t d, int cmd, intptr_t arg, int mode, cred_t *c, int *r) { int rc = 0; ${body} }\n`;
const get = (flags = "how", body = "@") =>
  `int get(soft_t *sc, intptr_t a, int how) { int n; ${
    body.replace("@", `return ddi_copyin((void *)a, &n, 4, ${flags});`)
  } }\n`;
const CALL = "if (get(soft, arg, mode)) rc = EFAULT;";
const ENTER = "mutex_enter(&soft->lock);";
const EXIT = "mutex_exit(&soft->lock);";

Deno.test("planted faults are found in drivers of every generated shape, and the correct drivers are clean", () => {
  const { rows, falseAlarms } = recall(25, NOISE.slice(0, 2));
  assert.ok(rows.length > 30 && rows.every(({ planted }) => planted > 0));
  assert.deepEqual([rows.filter(({ missed }) => missed.length > 0), falseAlarms], [[], []]);
});

Deno.test("a fault in a helper of another file is told with its chain", () => {
  assert.deepEqual(said(ioctl(`${CALL} return rc;`), get("0")), [
    "error copy-flags: the flags of ddi_copyin must be the ioctl's own mode, untranslated; they are 0 (ctl -> get -> ddi_copyin)",
  ]);
  assert.deepEqual(said(ioctl(`${ENTER} ${CALL} ${EXIT} return rc;`), get()), [
    "error copy-lock-held: ddi_copyin is called with the lock soft->lock held (ctl -> get -> ddi_copyin); release it first",
  ]);
  assert.deepEqual(said(ioctl("return get(soft, arg, mode);"), get()), [
    "error copy-efault: if ddi_copyin fails (ctl -> get -> ddi_copyin), ctl returns -1 (line 2); it should return EFAULT",
  ]);
  assert.match(
    said(
      `#define GET(a, b) ddi_copyin((void *)(a), b, sizeof (*(b)), 0)\n${ioctl("return GET(arg, &rc) ? EFAULT : 0;")}`,
    )[0],
    /copy-flags/,
  );
});

Deno.test("flags of 0 in a callback whose callers are not known are a warning", () => {
  const callback = "static int fetch(req_t *r) { return ddi_copyin(r->from, r->to, 4, 0); }\n";
  assert.deepEqual(said(callback), []);
  assert.match(said(`${callback}static ops_t ops = { 1, fetch };`)[0], /^warning copy-flags/);
});

Deno.test("what only looks like a fault across helpers stays silent", () => {
  const hold =
    "static int hold(soft_t *s) { mutex_enter(&s->lock); if (s->gone) { mutex_exit(&s->lock); return ENXIO; } return 0; }\n";
  const correct = {
    "-1 becomes EFAULT": [ioctl(`${CALL} return rc;`), get()],
    "the helper drops the lock": [ioctl(`${ENTER} ${CALL} return rc;`), get("how", "mutex_exit(&sc->lock); @")],
    "a copy within the kernel": [
      ioctl(`${ENTER} (void) get(soft, (intptr_t)&rc, mode | FKIOCTL); ${EXIT} return 0;`),
      get(),
    ],
    "a constant keeps it from the copy": [
      ioctl(`${ENTER} (void) get(soft, 0, 0); ${EXIT} return 0;`),
      get("how", "if (a == 0) return 0; @"),
    ],
    "only the address space is passed on": [
      ioctl("return ddi_copyin((void *)arg, &rc, 4, mode & FKIOCTL) ? EFAULT : 0;"),
    ],
    "a static namesake in another driver": [ioctl(`${ENTER} ${CALL} ${EXIT} return rc;`), `static ${get()}`],
    "no lock after a failed hold": [hold + ioctl(`if (hold(soft) != 0) { ${CALL} } else ${EXIT} return rc;`), get()],
    "a read routine has no mode": [
      "static int x_read(dev_t d, uio_t *u, cred_t *c) { int n; return ddi_copyin(u->p, &n, 4, 0) ? EFAULT : 0; }",
    ],
    "recursion": [ioctl(`${CALL} return rc;`), get("how", "if (sc->next) return get(sc->next, a, how); @")],
  };
  for (const [name, texts] of Object.entries(correct)) assert.deepEqual(said(...texts), [], name);
  assert.match(
    said(hold + ioctl(`if (hold(soft) == 0) { ${CALL} ${EXIT} } return rc;`), get())[0],
    /lock soft->lock held/,
  );
});

Deno.test("code that does not parse silences only what it names", () => {
  const around = (junk) => said(ioctl(`${ENTER} ${junk} ${CALL} return rc;`), get()).length;
  assert.deepEqual([around("x = = 1;"), around("x = = mutex_exit(&soft->lock);")], [1, 0]);
});

Deno.test("a file shows its dialect by its calls or by its neighbours", () => {
  const judged = (files) => lintFiles(files).map(({ isUnjudged }) => !isUnjudged);
  const plain = '#include "own.h"\nint f(void) { return 1; }\n';
  const calling = '#include "own.h"\nf() { ddi_get_instance(dip); }\n';
  assert.deepEqual(
    judged({ "a.c": plain, "b.c": "f() { LOCK_ALLOC(1); }\n", "c.c": calling }),
    [false, true, true],
  );
  assert.deepEqual(judged({ "a.c": plain, "b.c": calling, "c.c": "#include <stdio.h>\nmain() { }\n" }), [
    true,
    true,
    false,
  ]);
});

Deno.test("a missing header is an error only if every header was seen", () => {
  const include = scratch();
  write(`${include}/sys/types.h`, "typedef int dev_t;\n");
  write(`${include}/sys/stream.h`, "#include <sys/types.h>\n");
  write(`${include}/sys/systm.h`, "#include <sys/cmn_err.h>\n");
  write(`${include}/sys/cmn_err.h`, "void cmn_err(int, char *, ...);\n");
  const severity = (header, searched) =>
    lintFiles({ "a.c": `#include <sys/types.h>\n#include <sys/${header}>\nf() { cmn_err(1, ""); }\n` }, {
      dialect: "ddi8",
      searched,
    })[0].findings[0]?.severity;
  assert.deepEqual(
    [
      severity("types.h"),
      severity("stream.h"),
      severity("stream.h", [include]),
      severity("systm.h", [include]),
      severity("other.h", [include]),
    ],
    ["warning", undefined, "error", undefined, undefined],
  );
});

Deno.test("a constant is followed through an operator", () => {
  const through = (flags, given) => said(ioctl(`if (get(soft, arg, ${given})) rc = EFAULT; return rc;`), get(flags));
  for (const [flags, given] of [["0 & FKIOCTL", "mode"], ["how & FKIOCTL", "0"], ["how & ~FKIOCTL", "mode"]]) {
    assert.match(through(flags, given).join(), /^error copy-flags/, `${flags} of ${given}`);
  }
  assert.deepEqual(through("how & FKIOCTL", "mode"), []);
});

Deno.test("a wrong error number is found behind a long switch, an exported handler and a table filled at run time", () => {
  const helper = (errno) =>
    `static int fetch(intptr_t a, int how) { int n; if (ddi_copyin((void *)a, &n, 4, how)) return ${errno}; return 0; }\n`;
  const arms = numbered("case #: if (sc->a#) rc = EINVAL; else if (sc->b#) rc = other#(sc); break;", 400);
  const shapes = {
    switch: ioctl(`switch (cmd) { ${arms} case -1: rc = fetch(arg, mode); break; } TRACE("left: %d", rc); return rc;`),
    exported: "int serve_ioctl(soft_t *sc, int cmd, intptr_t arg, int mode) { return fetch(arg, mode); }",
    table: `void start(void) { routines[3] = fetch; }\n${ioctl("return routines[cmd](arg, mode);")}`,
  };
  for (const [name, shape] of Object.entries(shapes)) {
    assert.match(said(helper("EIO") + shape).join(), /copy-efault: .* returns EIO/, name);
    assert.deepEqual(said(helper("EFAULT") + shape), [], name);
  }
});

Deno.test("a wrong error number is found where it is set before the copy, and in a handler of any shape", () => {
  const preset = (errno) =>
    ioctl(`rc = ${errno}; if (ddi_copyin((void *)arg, &n, 4, mode)) goto out; rc = 0; out: return rc;`);
  const pointedAt = (errno) =>
    `static int get(req_t *r) { int n; if (ddi_copyin(r->from, &n, 4, r->mode)) return set_errno(${errno}); return 0; }
    void start(soft_t *sc) { sc->get = get; }`;
  for (const shape of [preset, pointedAt]) {
    assert.match(said(shape("EIO")).join(), /^warning copy-efault: .* returns EIO/);
    assert.deepEqual(said(shape("EFAULT")), []);
  }
});
