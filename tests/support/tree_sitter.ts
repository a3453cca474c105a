// tree-sitter's C parser: the witness of our own, and the baseline of lint's speed.
import { Language, Parser } from "web-tree-sitter";

export async function treeSitter(): Promise<Parser> {
  await Parser.init();
  const grammar = new URL("../../node_modules/tree-sitter-c/tree-sitter-c.wasm", import.meta.url);
  return new Parser().setLanguage(await Language.load(Deno.readFileSync(grammar)));
}
