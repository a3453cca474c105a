// `drvkit boot`.
import type { Draft } from "../lib/change/draft.ts";
import { bootStringFaults } from "../lib/sco/boot/boot_string.ts";
import { editWords, requireBootString } from "../lib/sco/boot/edit_words.ts";
import { keepingRootDisk } from "../lib/sco/boot/keep_root_disk.ts";
import { type LinkKit, loadKit } from "../lib/sco/linkkit/kit.ts";
import type { Layout } from "../lib/sco/linkkit/layout.ts";
import { systemOf } from "../lib/sco/linkkit/system.ts";
import { asWarning, quoted } from "../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const VERBS = ["show", "set", "remove"];

function kitOf(draft: Draft, layout: Layout): LinkKit {
  const kit = loadKit(draft, layout);
  if (systemOf(draft, kit) === "UnixWare") {
    throw new Refusal("this root holds UnixWare, and the boot string is OpenServer's");
  }
  return kit;
}

function shown(draft: Draft): Report {
  const { copies, words } = requireBootString(draft);
  const texts = words.map(({ text }) => text);
  return {
    data: {
      words: texts,
      copies: copies.map((copy) => ({ file: copy.text.name, words: copy.words.map(({ text }) => text) })),
    },
    lines: [texts.join(" ")],
  };
}

export async function boot(context: Context, args: Arguments): Promise<Report> {
  const [verb = "show", ...words] = args.operands;
  if (!VERBS.includes(verb)) {
    throw new UsageError(`expected one of ${VERBS.join(", ")}, not ${quoted(verb)}${suggestion(verb, VERBS)}`);
  }
  if ((verb === "show") !== (words.length === 0)) {
    throw new UsageError(`boot ${verb} takes ${verb === "show" ? "no operand" : "WORD..."}`);
  }
  const { target, layout, kind } = await openKit(context);
  if (kind === "linux") throw new Refusal("the boot string is OpenServer's; --root names such a system");
  if (verb !== "set" && verb !== "remove") {
    return await read(context, target, (draft) => {
      draft.diagnostics.push(...bootStringFaults(kitOf(draft, layout), requireBootString(draft)).map(asWarning));
      return shown(draft);
    });
  }
  return await change(context, target, (draft) => {
    const kit = kitOf(draft, layout);
    keepingRootDisk(draft, layout, given(args, "--force"), () => editWords(draft, kit, verb, words));
    return shown(draft);
  });
}
