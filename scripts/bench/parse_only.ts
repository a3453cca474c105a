// The baseline of lint: reads and parses the C files of a directory with the same parser, and does nothing else.
import { cParser } from "../../lib/lint/c/syntax.ts";
import { say } from "../say.ts";

const parser = await cParser();
const [directory = "."] = Deno.args;
let parsed = 0;
for (const { name } of Deno.readDirSync(directory)) {
  if (!name.endsWith(".c")) continue;
  parser.parse(Deno.readTextFileSync(`${directory}/${name}`))?.delete();
  parsed++;
}
say(`${parsed} parsed`);
