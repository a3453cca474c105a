// `devcfg --why DEVICE LABEL`.
import { formatDefinition, headLines } from "../../lib/formats/devcfg.ts";
import { ALL_NET } from "../../lib/host/interfaces/driver.ts";
import { definitionsIn, layersOf } from "../../lib/settings/layers.ts";
import { outrankedPaths } from "../../lib/settings/saved.ts";
import { openSections, savedSections } from "../../lib/settings/sections.ts";
import { withSources } from "../../lib/settings/sources.ts";
import { type Diagnostic, where } from "../../lib/text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { read, type Report } from "../cli/context.ts";
import { given, valuesOf } from "../cli/spec.ts";
import { type Call, readFiles } from "./files.ts";

export function why(call: Call): Promise<Report> {
  const { context, args, target, providers } = call;
  const [name = "", word = ""] = valuesOf(args, "--why") ?? [];
  const file = given(args, "-f") ? readFiles(call).sections : undefined;
  return read(context, target, async (draft) => {
    const faults: Diagnostic[] = [];
    const wanted = file ?? withSources(target.volumes.state, await savedSections(draft, providers));
    const sections = await openSections(draft, providers, wanted, faults);
    if (file) refuseErrors(faults);
    const outranked = file ? new Set() : outrankedPaths(draft);
    const rankOf = ({ path }: { path: string }): number => outranked.has(path) ? 0 : path === ALL_NET ? 1 : 2;
    const own = sections.filter(({ driver }) => driver.identify(name) !== undefined).sort((a, b) =>
      rankOf(a) - rankOf(b)
    );
    const label = own[0]?.driver.labelMeant?.(word.toLowerCase()) ?? word.toLowerCase();
    const layers = own.flatMap(({ path, driver, blocks }) =>
      layersOf(driver, blocks)(driver.identify(name) ?? name).map((block) => ({ path, block }))
    );
    const all = definitionsIn(layers.map(({ block }) => block));
    if (!all.has(label)) {
      const where = file ? "in the file" : "that is saved";
      throw new Refusal(`no line ${where} gives ${name} the label ${word}${suggestion(label, all.keys())}`);
    }
    const lines = layers.toReversed().flatMap(({ path, block }) => {
      const definition = definitionsIn([block]).get(label);
      return definition ? { path, head: headLines(block).join(", "), definition } : [];
    });
    return {
      data: {
        device: name,
        label,
        lines: lines.map(({ path, head, definition: { value, place } }) => ({
          value,
          driver: path,
          block: head,
          file: place?.file,
          line: place?.line,
        })),
      },
      lines: lines.map(({ path, head, definition }, index) =>
        `${index === 0 ? `${name}:` : "  over"} ${formatDefinition(definition)}, from ` +
        `${definition.place ? where(definition.place) : "the saved configuration"} (${path}, ${head})`
      ),
    };
  });
}
