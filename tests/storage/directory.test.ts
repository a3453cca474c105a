import assert from "node:assert/strict";
import { directoryVolume } from "../../lib/storage/directory.ts";
import { scratch, tool } from "../support/drvkit.ts";
import { testContract } from "./contract.ts";

testContract("a directory", () => {
  const volume = directoryVolume(`${scratch()}/not/there/yet`);
  volume.makeTop();
  return volume;
});

Deno.test("a directory tells a FIFO as such, without opening it", () => {
  const top = scratch();
  tool("mkfifo", [`${top}/pipe`]);
  const volume = directoryVolume(top);
  assert.deepEqual([volume.stat("pipe").kind, ...volume.list("")], ["FIFO", { name: "pipe", kind: "FIFO" }]);
});
