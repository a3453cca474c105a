// The answer of `configure -j`, for a link kit and for Linux.
import type { Report } from "../cli/context.ts";

export function majorsReport(majors: readonly (number | undefined)[]): Report {
  return {
    data: { major: majors[0] ?? null, nextMajor: majors[1] },
    // Install scripts compare the output with these very words.
    lines: majors.map((major) => String(major ?? "No such device")),
    status: majors.includes(undefined) ? 1 : 0,
  };
}
