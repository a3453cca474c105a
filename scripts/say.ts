// Output for the scripts.
import { writeAll } from "../lib/storage/host_files.ts";
import { utf8 } from "../lib/text/bytes.ts";

export function say(line = ""): void {
  writeAll(Deno.stdout, utf8(`${line}\n`));
}
