// The screens that manuals and users report, played to the three tables. No real system is run here.
import assert from "node:assert/strict";
import { boot } from "../../lib/vm/boot.ts";
import { Conversation, Stopped } from "../../lib/vm/conversation.ts";
import { DIALOGUES, parseAnswer } from "../../lib/vm/dialogues.ts";
import { chordOf } from "../../lib/vm/keyboard.ts";
import { screenOf } from "../../lib/vm/screen.ts";

const CHARACTERS = new Map(
  Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at)).map((one) => [chordOf(one).join("-"), one]),
);

/** Shows each text once the one before it has been answered. It scrolls in hardware, and echoes all but a password. */
function player(texts) {
  const memory = new Uint8Array(0x8000);
  const pending = [...texts];
  const answers = [];
  let cursor = 0;
  let lastStart = 0;
  let line = "";
  let shown = "";
  const print = (text) => {
    for (const character of text) {
      if (character === "\n") cursor += 80 - cursor % 80;
      else memory[2 * cursor++] = character.charCodeAt(0);
    }
  };
  const next = (answer) => {
    answers.push(answer);
    line = "";
    print(`\n${shown = pending.shift() ?? ""}`);
  };
  print(shown = pending.shift());
  return {
    answers,
    look() {
      const start = 80 * Math.max(0, Math.floor(cursor / 80) - 24);
      const screen = screenOf(memory, { start, cursor, isGraphics: false }, lastStart);
      lastStart = start;
      return { screen, isOff: false, traffic: 0 };
    },
    press(chords) {
      for (const key of chords.map((chord) => chord.join("-"))) {
        if (key === "ret") next(line);
        else if (key === "ctrl-d" || shown.startsWith("Starting")) next(key);
        else {
          line += CHARACTERS.get(key);
          if (!/password/i.test(shown)) print(CHARACTERS.get(key));
        }
      }
    },
    insert: (_, file) => void answers.push(file),
    restart: () => next("reset"),
  };
}

async function play(system, texts, { rows = [], ...wishes } = {}) {
  const guest = player(texts);
  const table = DIALOGUES[system];
  const talk = new Conversation(guest, { ...table, prompts: [...rows, ...table.prompts] }, { seconds: 2 });
  try {
    const result = await boot(talk, { goal: "any", words: [], floppies: [], password: () => "pw", ...wishes });
    return { result, answers: guest.answers, ...talk.shown };
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return { result: "stopped", answers: guest.answers, ...error.reason };
  }
}

const BOOT = "SCO OpenServer(TM) Release 5\n\nBoot\n: ";
const DISK = "%disk     0x01F0-0x01F7  14   -  type=W0 unit=0 cyls=522 hds=255 secs=63";
const MODE = "INIT: SINGLE USER MODE\n\nType CONTROL-d to proceed with normal startup,\n" +
  "(or give root password for system maintenance): ";
const SHELL = "Entering System Maintenance Mode\n\n# ";

const STARTS = {
  "OpenServer after a panic, with a driver floppy": [
    "openserver",
    [
      BOOT,
      "Loading kernel hd(40)unix .text\n.........\nPlease insert the fd(64)blc volume and press <Return>: ",
      `${DISK}\n${"mem: total\n".repeat(30)}There may be a system dump memory image.\nDo you want to save it? (y/n) `,
      "fsstat: root filesystem needs checking\nOK to check the root filesystem (/dev/root) (y/n)? ",
      "** Phase 1 - Check Blocks and Sizes\nUNREF FILE I=9\nCLEAR? ",
      `Checking tcb ...\n${MODE}`,
      "INIT: New run level: 2\nCurrent System Time is Fri\nEnter new time ([[CC]YYMMDD]hhmm[.ss]): ",
      "INIT: Command is respawning too rapidly.\nThe system is ready.\n\nscosysv!login: ",
    ],
    { words: ["link=blc"], driver: "blc.img" },
    {
      result: "login",
      answers: ["defbootstr link=blc", "blc.img", "", "n", "y", "y!", "ctrl-d", ""],
      hardware: [DISK],
    },
  ],
  "OpenServer to maintenance mode": [
    "openserver",
    [BOOT, MODE, "Entering System Maintenance Mode\nTERM = (scoansi) ", "scosysv:/ # "],
    { goal: "maintenance" },
    { result: "maintenance", answers: ["", "pw", ""] },
  ],
  "OpenServer that skips maintenance mode": [
    "openserver",
    [BOOT, "login: ", "Password: ", "Last successful login for root: Fri\n# "],
    { goal: "maintenance" },
    { result: "maintenance", answers: ["", "root", "pw"] },
  ],
  "XENIX without a root password": [
    "xenix",
    ["XENIX System V\n\nBoot\n: ", `%fpu      -          35   -   TYPE=80387\n${SHELL}`],
    {},
    { result: "maintenance", answers: [""], hardware: ["%fpu      -          35   -   TYPE=80387"] },
  ],
  "XENIX with a dirty root, which it restarts after": [
    "xenix",
    [
      "Boot\n: ",
      "The system was not shut down properly.\nProceed with cleaning (y/n)? ",
      "** Normal System Shutdown **\n** Hit Any Key to Reboot **\n",
      "Boot\n: ",
      MODE,
      "Enter time ([yymmdd]hhmm): ",
      "xenix386!login: ",
    ],
    {},
    { result: "login", answers: ["", "y", "reset", "", "ctrl-d", ""] },
  ],
  "UnixWare to single-user mode": [
    "unixware",
    [
      "Starting UnixWare...",
      "[boot] ",
      "[boot] ",
      "UX: dumpcheck: Do you want to save it ? (y/n) ",
      "Type Ctrl-d to proceed with normal startup,\n(or give root password for system maintenance): ",
      "# ",
    ],
    { goal: "maintenance" },
    { result: "maintenance", answers: ["spc", "initstate=s", "boot", "n", "pw"] },
  ],
  "UnixWare to a login": [
    "unixware",
    ["Starting UnixWare...\nThe system is coming up.\nConsole Login: "],
    {},
    { result: "login", answers: [] },
  ],
  "a prompt of the user's own": [
    "openserver",
    [BOOT, "Is  MODE = (fast) right? ", "login: "],
    { rows: [parseAnswer("mode = (*) right=a=b")] },
    { result: "login", answers: ["", "a=b"] },
  ],
};

Deno.test("each table answers its system's prompts", async () => {
  await Promise.all(
    Object.entries(STARTS).map(async ([name, [system, texts, wishes, wanted]]) => {
      const found = await play(system, texts, wishes);
      assert.deepEqual({ ...found, ...wanted }, found, name);
    }),
  );
});

const AFTER_PANIC = "\nTrying to dump 4096 pages\n** Safe to Power Off **\n** Press Any Key to Reboot **\n";
const trap = (type) => `PANIC: k_trap - Kernel mode trap type 0x0000000${type}${AFTER_PANIC}`;

const FAILURES = [
  ["Boot failed: not a bootable disk\n", /no boot sector/],
  ["NO OS", /boot blocks are lost/],
  ["IO ERR", /geometry is wrong/],
  ["BAD TBL", /partition table is bad/],
  ["boot not found\nStage 1 boot failure: error loading hd(40)/boot", /other heads and sectors/],
  ["unix not found\nBoot\n: ", /no such kernel/],
  ["bad magic number\nBoot\n: ", /is no kernel/],
  ["Loading kernel hd(40)unix .text\n..........", /does not finish loading/],
  [`Ignoring "hd=Sdsk" : Unknown driver\nPANIC: srmountfun - Error 19${AFTER_PANIC}`, /no driver for SCSI disks/, true],
  ["WARNING: hd: no root disk controller was found\n", /no driver has found the disk/, true],
  [`PANIC: srmountfun - Error 19 mounting rootdev hd (1/42)${AFTER_PANIC}`, /lacks the driver/, true],
  [`PANIC: srmountfun - Error 22 mounting rootdev${AFTER_PANIC}`, /superblock/],
  [`PANIC: srmountfun - Error 6 mounting rootdev${AFTER_PANIC}`, /no disk, partition or division/, true],
  ["G hd_config", /hangs while it looks for its root disk/, true],
  ["F blcinit", /hangs in the driver/],
  ["WARNING: Cannot install intr vecno=10\n", /one interrupt/],
  [trap("6"), /too new or too fast/],
  [trap("0"), /delay loop/],
  [trap("F"), /Pentium Pro/],
  [trap("E"), /page fault/],
  ["No user licenses were found on this machine\n", /after the year 2000/],
  ["NOTICE: HTFS: No Space on dev hd (1/42)\n", /is full/],
  ["The security databases are corrupt\n", /databases are damaged/],
  ["** Safe to Power Off **\n", /halted by itself/],
  ["Enter the serial #", /prompt that drvkit does not know: "Enter the serial #"/],
].map((row) => ["openserver", ...row]).concat([
  ["xenix", "panic: iinit\n** Safe to Power Off **\n", /cannot mount its root/],
  ["unixware", "PANIC: vfs_mountroot: failed to mount root\n", /no driver for the root disk/, true],
]);

Deno.test("each failure screen has its cause, and nothing is typed at it", async () => {
  await Promise.all(FAILURES.map(async ([system, screen, cause, lacksDisk]) => {
    const found = await play(system, [screen]);
    assert.deepEqual([found.result, found.answers, found.lacksDisk], ["stopped", [], lacksDisk], screen);
    assert.match(found.cause, cause);
  }));
});

Deno.test("a password is typed once, and only when it is asked for", async () => {
  const wishes = { goal: "maintenance" };
  for (const refusal of [`Login incorrect\n${MODE}`, MODE]) {
    const { cause, answers } = await play("openserver", [BOOT, MODE, refusal], wishes);
    assert.deepEqual([cause, answers], ["the root password is wrong", ["", "pw"]]);
  }
  const { cause } = await play("openserver", [BOOT, MODE], { ...wishes, password: () => undefined });
  assert.equal(cause, "it asks for the root password");
});
