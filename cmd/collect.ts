// `drvkit collect`.
import { collectScript } from "../lib/sco/transfer/collect_script.ts";
import { utf8 } from "../lib/text/bytes.ts";
import type { Report } from "./cli/context.ts";

export function collect(): Report {
  const script = collectScript();
  return { data: { script }, raw: [utf8(script)] };
}
