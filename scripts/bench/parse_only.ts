// The baseline of lint: reads and parses the C files of a directory with tree-sitter, and does nothing else.
import { treeSitter } from "../../tests/support/tree_sitter.ts";
import { say } from "../say.ts";

const parser = await treeSitter();
const [directory = "."] = Deno.args;
let parsed = 0;
for (const { name } of Deno.readDirSync(directory)) {
  if (!name.endsWith(".c")) continue;
  parser.parse(Deno.readTextFileSync(`${directory}/${name}`))?.delete();
  parsed++;
}
say(`${parsed} parsed`);
