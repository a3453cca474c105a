// Damages archives that GNU tar and GNU cpio have made, at every kind of place, and holds the rescue against the truth.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { gzipSync } from "node:zlib";
import { exec, scratch, scratchFile, tool, write } from "../support/drvkit.ts";
import { runHere } from "../support/in_process.ts";
import { testWith } from "../support/rigs.ts";

let seed = Number(Deno.env.get("DRVKIT_SEED") ?? 1);
const random = (limit) => (seed = seed * 48271 % 2147483647) % limit;
const noise = (length) => Buffer.from(Array.from({ length }, () => 1 + random(255)));
const ROUNDS = 60 * Number(Deno.env.get("DRVKIT_FUZZ") ?? 1);

const PACKERS = {
  v7: { command: "tar -c --format=v7 *", header: 512, witness: "tar -xif" },
  gnu: { command: "tar -c --format=gnu *", header: 512, witness: "tar -xif" },
  bin: { command: "ls | cpio -o -H bin", header: 26 + 4, witness: "cpio -iuF" },
  odc: { command: "ls | cpio -o -H odc", header: 76 + 4, witness: "cpio -iuF" },
  newc: { command: "ls | cpio -o -H newc", header: 110 + 6, witness: "cpio -iuF" },
  crc: { command: "ls | cpio -o -H crc", header: 110 + 6, witness: "cpio -iuF", hasSums: true },
};

/** Each replaces `removed` bytes at a place. */
const DAMAGES = {
  zeroed: (length) => ({ removed: length, added: Buffer.alloc(length) }),
  garbled: (length) => ({ removed: length, added: noise(length) }),
  dropped: (length) => ({ removed: length, added: Buffer.alloc(0) }),
  inserted: (length) => ({ removed: 0, added: noise(length) }),
  cut: () => ({ removed: Infinity, added: Buffer.alloc(0) }),
};

function made({ command, header }) {
  const cwd = scratch();
  const sizes = [700, 16, 512, 3000, 1023, 20, 5000, 1536];
  const files = sizes.map((size, index) => ({ name: `f0${index}`, content: noise(size) }));
  for (const { name, content } of files) write(`${cwd}/${name}`, content);
  const bytes = Buffer.from(tool("sh", ["-c", `${command} | base64`], { cwd }), "base64");
  const members = files.map((file) => {
    const data = bytes.indexOf(file.content);
    return { ...file, start: data - header, data, end: data + file.content.length };
  });
  return { bytes, members };
}

/** A garbled header may give a name that is not UTF-8, which cannot be opened here. */
function contentsOf(directory) {
  const names = fs.readdirSync(directory).filter((name) =>
    !name.includes("\ufffd") && fs.lstatSync(`${directory}/${name}`).isFile()
  );
  return new Map(names.map((name) => [name, fs.readFileSync(`${directory}/${name}`)]));
}

async function rescued(bytes) {
  const out = scratch();
  const archive = scratchFile("damaged", bytes);
  const result = await runHere(archive, ["extract", out]);
  assert.doesNotMatch(result.err, /internal error/);
  return { ...result, archive, files: contentsOf(out) };
}

for (const [format, packer] of Object.entries(PACKERS)) {
  testWith("cpio", `of a damaged ${format} archive, every whole member is saved, and no loss is silent`, async () => {
    const { bytes, members } = made(packer);
    for (let round = 0; round < ROUNDS; round++) {
      const { start, data, end } = members[random(members.length)];
      const at = [start, start + random(data - start), data, data + random(end - data), end][random(5)];
      const kind = Object.keys(DAMAGES)[round % 5];
      const { removed, added } = DAMAGES[kind]([1, 7, 512, 1024, 1 + random(3000)][random(5)]);
      const damaged = Buffer.concat([
        bytes.subarray(0, at),
        added,
        bytes.subarray(Math.min(bytes.length, at + removed)),
      ]);
      const { status, err, files, archive } = await rescued(damaged);
      const what = `${kind} ${removed || added.length} at ${at}: ${err}`;
      const touches = (from, to) => removed === 0 ? at > from && at < to : at < to && at + removed > from;
      const isRight = (member, found = files) => found.get(member.name)?.equals(member.content) ?? false;

      const gnu = scratch();
      exec("sh", ["-c", `${packer.witness} ${archive}`], { cwd: gnu });
      const savedByGnu = contentsOf(gnu);
      for (const member of members) {
        const isWhole = !touches(member.start, member.end);
        // With a damaged header, what GNU's programs give is right only by luck.
        if (isWhole || (isRight(member, savedByGnu) && !touches(member.start, member.data))) {
          assert.ok(isRight(member), `${member.name} is lost: ${what}`);
        }
      }

      // No sum covers a cpio header, nor the content in any format but one. There, changed bytes leave no trace.
      const isInPlace = removed === added.length;
      const inContent = members.some((member) => touches(member.data, member.end));
      const inHeader = members.some(({ start, data }) =>
        touches(start, data) && !(isInPlace && damaged.subarray(start, data).equals(bytes.subarray(start, data)))
      );
      const isTraceless = isInPlace && (inHeader ? packer.header < 512 : inContent && !packer.hasSums);
      // Nor do whole members that are dropped, or wiped at the end, or bytes that only move the last member's padding.
      const last = members.at(-1);
      const leavesShape = packer.header === 512 &&
        (removed % 512 === 0 && kind === "dropped" || at + removed > last.start);
      if (isTraceless || (leavesShape && status === 0)) continue;
      for (const [name, content] of files) {
        const member = members.find((member) => member.name === name);
        const isNamedAsDoubtful = !packer.hasSums && (err.includes(`check the end of "${name}"`) || inHeader);
        assert.ok(
          member?.content.equals(content) || isNamedAsDoubtful || (inHeader && status === 1),
          `${name} is wrong: ${what}`,
        );
      }
      if (status === 0) assert.ok(members.every((member) => isRight(member)), `a loss is silent: ${what}`);
      else assert.match(err, damaged.length < packer.header ? /is neither|truncated/ : /at byte \d+/, what);
    }
  });
}

testWith("cpio", "of a cut or garbled gzip file, all that gzip unpacks is saved, and the status is 1", async () => {
  const { bytes, members } = made(PACKERS.gnu);
  const packed = gzipSync(bytes);
  for (let round = 0; round < ROUNDS / 2; round++) {
    const at = 20 + random(packed.length - 28);
    const damaged = round % 2 ? packed.subarray(0, at) : Buffer.from(packed).fill(packed[at] ^ 0x55, at, at + 1);
    const { status, err, files, archive } = await rescued(damaged);
    const gnu = scratch();
    exec("sh", ["-c", `gzip -dc <${archive} | tar -xi`], { cwd: gnu });
    const savedByGnu = contentsOf(gnu);
    for (const { name, content } of members.filter(({ name, content }) => savedByGnu.get(name)?.equals(content))) {
      assert.ok(files.get(name)?.equals(content), `${name} is lost at ${at}: ${err}`);
    }
    assert.equal(status, 1, `at ${at}`);
  }
});
