// Findings in SARIF 2.1.0, which CI systems show beside the code.
import manifest from "../../package.json" with { type: "json" };
import { RULES } from "../../lib/lint/rules.ts";
import type { Diagnostic } from "../../lib/text/diagnostic.ts";

function uriOf(path: string): string {
  return (path.startsWith("/") ? "file://" : "") +
    path.replace(/^\.\//, "").split("/").map(encodeURIComponent).join("/");
}

export function sarif(findings: readonly Diagnostic[]): object {
  const rules = RULES.map(({ name, severity, reason, example }) => ({
    id: name,
    shortDescription: { text: reason },
    help: { text: `${reason}\n\n${example}` },
    defaultConfiguration: { level: severity },
  }));
  const results = findings.map(({ rule, severity, message, file = "", line = 1, column = 1 }) => ({
    ruleId: rule,
    level: severity,
    message: { text: message },
    locations: [{
      physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: line, startColumn: column } },
    }],
  }));
  return {
    version: "2.1.0",
    runs: [{
      tool: { driver: { name: "drvkit", version: manifest.version, rules } },
      columnKind: "utf16CodeUnits",
      results,
    }],
  };
}
