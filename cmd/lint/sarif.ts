// Findings in SARIF 2.1.0, which CI systems show beside the code.
import manifest from "../../package.json" with { type: "json" };
import { RULES } from "../../lib/lint/rules.ts";
import { fromCodeUnits } from "../../lib/text/bytes.ts";
import type { Diagnostic, Place } from "../../lib/text/diagnostic.ts";
import { nameBytes } from "../../lib/text/names.ts";
import { hex } from "../../lib/text/numbers.ts";

/** A name need not be UTF-8, so it is escaped byte by byte. */
function uriOf(path: string): string {
  const bytes = fromCodeUnits(nameBytes(path.replace(/^\.\//, "")));
  const escape = (byte: string): string => `%${hex(byte.charCodeAt(0), 2).toUpperCase()}`;
  return (path.startsWith("/") ? "file://" : "") + bytes.replace(/[^\w/.!~*'()-]/g, escape);
}

function locationsOf({ file = "", line = 1, column = 1 }: Partial<Place>): object[] {
  return [{
    physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: line, startColumn: column } },
  }];
}

/** `notes` tell what was not checked, and are no results. */
export function sarif(findings: readonly Diagnostic[], notes: readonly Diagnostic[]): object {
  const rules = RULES.map(({ name, severity, reason, example }) => ({
    id: name,
    shortDescription: { text: reason },
    help: { text: `${reason}\n\n${example}` },
    defaultConfiguration: { level: severity },
  }));
  const entryOf = (finding: Diagnostic): object => ({
    level: finding.severity,
    message: { text: finding.message },
    locations: locationsOf(finding),
  });
  return {
    $schema: "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
    version: "2.1.0",
    runs: [{
      tool: { driver: { name: "drvkit", version: manifest.version, rules } },
      columnKind: "utf16CodeUnits",
      results: findings.map((finding) => ({ ruleId: finding.rule, ...entryOf(finding) })),
      invocations: [{ executionSuccessful: true, toolExecutionNotifications: notes.map(entryOf) }],
    }],
  };
}
