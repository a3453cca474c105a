// Channel counts. A queue that goes takes along what steers its packets, so the way back has that too.
import type { Values } from "../../change/plan.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { isInSysfs, readQueueFiles, restoreFiles, unmetFiles } from "../network/interface_files.ts";
import { interfaceNamed } from "../network/interfaces.ts";
import { exists } from "../system/sysfs.ts";
import { CHANNEL_COUNTS, type CounterGroup } from "./counters.ts";
import { RSS_TABLE } from "./rss.ts";

function queueFiles(name: string): Values {
  const found = interfaceNamed(name);
  return found ? readQueueFiles(found) : {};
}

function rssTableOf(name: string): string | undefined {
  return unlessRefused(() => RSS_TABLE.read(name))?.rss_table;
}

export const CHANNELS: CounterGroup = {
  ...CHANNEL_COUNTS,
  wayBack: (name) => ({ files: queueFiles(name), table: rssTableOf(name) }),
  write(name, values, details) {
    try {
      CHANNEL_COUNTS.write(name, values, details);
    } catch (error) {
      // Some drivers spread a user's RSS table over new queues, and the kernel gives up no queue that it names.
      if (details.table === undefined || details.table === rssTableOf(name)) throw error;
      RSS_TABLE.write(name, { rss_table: details.table }, {});
      CHANNEL_COUNTS.write(name, values, details);
    }
    const found = interfaceNamed(name);
    if (found) restoreFiles(found, details.files ?? {});
  },
  aftermath(step) {
    const { subject, details: { from, to } } = step;
    const found = interfaceNamed(subject);
    if (!found) return { step, diagnostics: [] };
    const diagnostics = unmetFiles(found, to.files ?? {}).filter(([path]) => exists(path))
      .map(([path, value]) => diagnose("error", `${subject}: ${path} is not back at ${value}`));
    if (to.files && !isInSysfs(found)) {
      const reason = "/sys is that of another network namespace";
      diagnostics.push(diagnose("warning", `${subject}: its queues may have lost their steering, unseen: ${reason}`));
    }
    // An undo is to leave alone what this step did not move.
    const now = queueFiles(subject);
    const moved = Object.entries(from.files ?? {}).filter(([pattern, value]) => now[pattern] !== value);
    const table = from.table === rssTableOf(subject) ? undefined : from.table;
    return { step: { ...step, details: { from: { files: Object.fromEntries(moved), table }, to } }, diagnostics };
  },
};
