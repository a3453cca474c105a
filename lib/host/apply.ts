// `drvkit apply`: sets again all that is saved, as after a boot.
import type { Draft } from "../change/draft.ts";
import { type ChangeOptions, execute, type Outcome } from "../change/execute.ts";
import { inspect } from "../change/inspect.ts";
import type { Target } from "../change/target.ts";
import { type Restoration, type Scope } from "../settings/provider.ts";
import { loadProviders, type ProviderTable } from "../settings/sections.ts";
import { Refusal } from "../text/errors.ts";

export type Applied =
  & { readonly title: string }
  & ({ readonly outcome: Outcome<void> } | { readonly failure: unknown });

/** Gives each result as soon as it is there. With `device`, it sets only what that interface or card needs. */
export async function* applySaved(
  target: Target,
  table: ProviderTable,
  options: ChangeOptions,
  { device, isBoot, labels }: Pick<Scope, "device" | "isBoot" | "labels">,
): AsyncGenerator<Applied> {
  if (!target.host) throw new Refusal("apply sets a running kernel's drivers, and a system tree has none");
  const providers = await loadProviders(table);
  const list = (draft: Draft): Restoration[] =>
    providers.flatMap((one) => device ? one.onHotPlug(draft, device) : one.restorations(draft));
  const { value: restorations, draft } = await inspect(target, list, options.notify, !options.dryRun);
  options.notify?.(draft.diagnostics);
  for (const restoration of restorations) {
    const { title } = restoration;
    const plan = (draft: Draft): void | Promise<void> => restoration.plan(draft, { isBoot, labels });
    const change = { ...options, summary: `apply ${title}`, plan, isRepetition: true };
    yield await execute(target, change).then((outcome) => ({ title, outcome }), (failure) => ({ title, failure }));
  }
}
