// The commands on ELF files.
import { planStamp, requireStamp } from "../../lib/objects/stamp.ts";
import { commentAfterText } from "./free_text.ts";
import { locate } from "./loading.ts";
import { ALWAYS, type Command } from "./session.ts";

export const ELF_COMMANDS: readonly Command[] = [
  {
    names: ["stamp"],
    operands: "FILE TEXT...",
    summary: "put a version text into an ELF file",
    changes: ALWAYS,
    run({ context, draft, comment, words: [file = "", ...text] }) {
      draft.diagnostics.push(...commentAfterText(comment));
      planStamp(draft, locate(context, draft.target, file), text.join(" "));
    },
  },
  {
    names: ["getstamp"],
    operands: "FILE",
    summary: "show the version text of an ELF file",
    run({ context, draft, words: [file = ""] }) {
      const stamp = requireStamp(draft, locate(context, draft.target, file));
      return { rows: [{ stamp }], text: stamp.split("\n") };
    },
  },
];
