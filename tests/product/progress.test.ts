import assert from "node:assert/strict";
import { meterOn } from "../../cmd/cli/progress.ts";

Deno.test("progress shows on a terminal once work has taken a while, is wiped at the end, and stays out of a pipe", async () => {
  const [terminal, pipe] = [true, false].map((isTerminal) => {
    const written = [];
    return { written, meter: meterOn({ isTerminal, write: (text) => written.push(text) }) };
  });
  await new Promise((resolve) => setTimeout(resolve, 550));
  for (const { meter } of [terminal, pipe]) {
    meter.show(() => "reading a\x1b: 5%");
    meter.clear();
  }
  assert.deepEqual([terminal.written, pipe.written], [["\rreading a\\x1b: 5%\x1b[K", "\r\x1b[K"], []]);
});
