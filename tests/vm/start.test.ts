// Starting a real boot loader and kernel, whose only disk driver is for an LSI adapter.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { exec, failed, scratchFile } from "../support/drvkit.ts";
import { terminal } from "../support/terminal.ts";
import { machineTest, PASSWORD } from "./old_machine.ts";

const SCSI = ["--disk", "slha"];

machineTest("starting a dead machine", "sym53c8xx", {
  async "try gets past a panic on IDE, answers a prompt of --answer, and keeps what has scrolled away"(
    { vm, disk, cwd },
  ) {
    const options = ["--boot", "ask=1", "--answer", "tape (red/blue)?=blue", "--log", "log"];
    const { status, out, err } = await vm("--json", "try", disk, options);
    assert.equal(status, 0, out);
    const report = JSON.parse(out);
    assert.partialDeepStrictEqual(report, { result: "login", controller: "lsi53c895a" });
    assert.match(err, /on IDE, the kernel has no disk/);
    assert.match(report.screen, /login:$/);
    assert.doesNotMatch(report.screen, /%disk/);
    assert.deepEqual(report.hardware.map((line) => line.split(" ").at(-1)), ["drivers=sym53c8xx", "colour=blue"]);
    const log = fs.readFileSync(join(cwd, "log"), "utf8");
    assert.match(log, /Kernel panic/);
    assert.deepEqual(log.match(/(?<=^starting part )\d+/gm).map(Number), Array.from({ length: 60 }, (_, at) => at + 1));
  },

  "run passes on every byte of both outputs, and the status"({ argv, disk, cwd, password }) {
    const command = "printf 'a\\0\\377\\r'; echo \"it's $((1 + 1))\" >&2; echo x >/etc/passwd; exit 7";
    const [program, ...args] = argv("run", disk, SCSI, password, "--log", "log", "--", command);
    assert.deepEqual(exec(program, args, { cwd, encoding: "latin1" }), {
      status: 7,
      out: "a\0\xff\r",
      err: "it's 2\n",
    });
    assert.ok(!fs.readFileSync(join(cwd, "log"), "utf8").includes(PASSWORD));
  },

  async "a wrong password is named, and is shown nowhere"({ vm, disk }) {
    const wrong = scratchFile("password", "guess-one\n");
    const { err } = failed(await vm("run", disk, SCSI, "--password-file", wrong, "--", "true"), /password is wrong/);
    assert.doesNotMatch(err, /guess-one/);
  },

  async "on a terminal, an unknown prompt brings the console, and the run goes on afterwards"({ argv, disk }) {
    using screen = terminal(argv("try", disk, SCSI, "--maintenance", "--boot", "ask=1"));
    await screen.shows(/Which colour[^]*Take its console/, 300);
    screen.press("Enter");
    await screen.shows(/Which colour[^]*leaves the console/);
    screen.type("Redd");
    screen.press("BSpace", "Enter");
    await screen.shows(/colour=Red\n[^]*normal startup/);
    screen.press("C-]");
    await screen.shows(/root password:/);
    screen.type(PASSWORD);
    screen.press("Enter");
    await screen.shows(/colour=Red\n.*reached maintenance mode.*\n\[status 0\]/);
    assert.ok(!screen.screen().includes(PASSWORD));
  },

  async "console shows the boot loader, and takes keys"({ argv, disk }) {
    using screen = terminal(argv("console", disk));
    await screen.shows(/^boot:/m);
    screen.type("no-such_Kernel");
    screen.press("Enter");
    await screen.shows(/no-such_Kernel.*failed/);
    screen.press("C-]");
    await screen.shows(/\[status 0\]/);
  },
});
