// Finds the driver that a device path names, on a tree or on the host.
import type { Draft } from "../change/draft.ts";
import { ALL_NET, listCards, netDriver, netPath } from "../host/interfaces/driver.ts";
import { moduleDriver } from "../host/modules/driver.ts";
import { moduleName } from "../linux/devices/devices.ts";
import { isLoaded, kernelModules, modulesWithParameters } from "../linux/kernel/modules.ts";
import { describedDriver, describedPaths, descriptionFile } from "../sco/described_driver.ts";
import { quoted } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { choices, suggestion } from "../text/suggest.ts";
import type { OpenDriver } from "./configuration.ts";

/** The drivers that are there to be configured. */
export function driverPaths(draft: Draft): string[] {
  if (!draft.target.host) return describedPaths(draft);
  return [
    ...new Set(listCards().map(({ driver }) => netPath(driver)).sort()),
    ...modulesWithParameters().map((name) => `/hw/module/${name}`),
  ];
}

/** The one spelling of a path, under which its configuration is saved. */
export function canonicalPath(draft: Draft, given: string): string {
  const path = given.replace(/\/+/g, "/").replace(/\/$/, "");
  if (!/^\/hw(\/\w[\w.-]*)+$/.test(path)) {
    const near = driverPaths(draft).find((known) => known.endsWith(`/${path}`) || known.endsWith(`/if_${path}`));
    throw new Refusal(
      `${quoted(given)} is not a device path such as /hw/net/if_tg or /hw/module/NAME${
        near ? `; did you mean ${near}?` : ""
      }`,
    );
  }
  return draft.target.host ? moduleName(path).replace(/\/if_tg3$/, "/if_tg") : path;
}

async function hostDriver(path: string): Promise<OpenDriver | undefined> {
  if (path === ALL_NET) return { path, ...netDriver(path) };
  const [, kind, name = ""] = /^\/hw\/(net\/if_|module\/)([\w.]+)$/.exec(path) ?? [];
  if (kind === "module/") return { path, ...await moduleDriver(name) };
  const driver = kind ? netDriver(path) : undefined;
  // A driver without a card can still be given a configuration, for `drvkit apply` to set once one is there.
  const isKnown = driver?.devices.length || name === "tg" || isLoaded(name) || kernelModules().has(name);
  return driver && isKnown ? { path, ...driver } : undefined;
}

export async function openDriver(draft: Draft, given: string): Promise<OpenDriver> {
  const path = canonicalPath(draft, given);
  const driver = draft.target.host ? await hostDriver(path) : describedDriver(draft, path);
  if (driver) return { ...driver, path };
  const paths = driverPaths(draft);
  const advice = draft.target.host
    ? `devcfg --list shows those there are`
    : `describe it in ${descriptionFile(path)}, or use ${choices(paths)}`;
  throw new Refusal(
    `there is no driver at ${path}; ${advice}${
      suggestion(path, draft.target.host ? [...paths, ALL_NET, "/hw/kernel"] : paths)
    }`,
  );
}
