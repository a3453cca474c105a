// The file that this program was started from.
import { Refusal } from "../../lib/text/errors.ts";
import type { Context } from "./context.ts";

export function executable({ invokedAs }: Context): string {
  if (Deno.build.standalone) return Deno.execPath();
  if (!invokedAs.includes("/")) {
    throw new Refusal("drvkit is running from its source, so there is no executable; run npm run build");
  }
  return Deno.realPathSync(invokedAs);
}
