// Brings the generated parts of the README and docs/ up to date: `npm run docs`. With --check it only compares.
//
// Between `<!-- table: NAME -->` and `<!-- end -->` stands a table made from the command tables. In a `console` block,
// each `$` line is really run with dist/drvkit, and the lines below it are its output. The blocks of one page share a
// shell and a scratch directory; a page that says `<!-- examples: namespace -->` runs in new namespaces, with two taps
// and an empty sysctl.d. A line `<!-- before: COMMAND -->` runs first, unseen, with the project's folder in $TOP.
import { GLOBAL_OPTIONS } from "../cmd/cli/global_options.ts";
import { byAudience, usageOf } from "../cmd/cli/help.ts";
import { AUDIENCES, type CommandSpec, type OptionSpec, synopsisOf } from "../cmd/cli/spec.ts";
import { COMMANDS } from "../cmd/commands.ts";
import { commandGroups, synopsis } from "../cmd/ndcfg/commands.ts";
import { RULES_BY_PAGE } from "../lib/lint/rules.ts";
import { say } from "./say.ts";
import { CONFIGURE } from "../cmd/configure/spec.ts";

const TOP = decodeURIComponent(new URL("..", import.meta.url).pathname);

function table(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  return [heading, heading.map(() => "---"), ...rows].map((row) =>
    `| ${row.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`
  ).join("\n");
}

function optionTable(options: readonly OptionSpec[]): string {
  return table(["Option", "Meaning"], options.map((option) => [`\`${synopsisOf(option)}\``, option.summary]));
}

function usageAndOptions(usage: readonly string[], options: readonly OptionSpec[]): string {
  const block = `\`\`\`text\n${usage.join("\n")}\n\`\`\``;
  return options.length > 0 ? `${block}\n\n${optionTable(options)}` : block;
}

/** configure has a page for each system. Its usage on Linux is that which speaks of keys. */
function configureOn(system: "Linux" | "an OpenServer link kit"): string {
  const usage = usageOf(CONFIGURE).filter((line) => line.includes("KEY") === (system === "Linux"));
  return usageAndOptions(usage, CONFIGURE.options.filter((option) => (option.system ?? system) === system));
}

/** The pages of docs/commands on which the table of a command stands. */
function pagesOf({ name }: CommandSpec): string[] {
  const hasTable = new RegExp(`<!-- table: ${name}( on \\w+)? -->`);
  return pagesIn("docs/commands").filter((path) => hasTable.test(Deno.readTextFileSync(TOP + path))).sort();
}

function commandIndex(): string {
  const groups = byAudience(COMMANDS).map(([title, commands]) => {
    const items = commands.map((spec) => {
      const pages = pagesOf(spec);
      const isForAudience = (page: string): boolean => page.includes("linux") === (title === AUDIENCES.host);
      const page = pages.find(isForAudience) ?? pages[0] ?? "";
      return `- [\`${spec.name}\`](${page.replace("docs/", "")}): ${spec.summary}`;
    });
    return `### ${title}\n\n${items.join("\n")}`;
  });
  return groups.join("\n\n");
}

const TABLES: ReadonlyMap<string, string> = new Map([
  ["global", optionTable(GLOBAL_OPTIONS)],
  ["commands", commandIndex()],
  ...COMMANDS.map((spec): [string, string] => [spec.name, usageAndOptions(usageOf(spec), spec.options)]),
  ["configure", configureOn("an OpenServer link kit")],
  ["configure on Linux", configureOn("Linux")],
  [
    "ndcfg commands",
    (await commandGroups()).map(([title, commands]) =>
      `## ${title}\n\n${commands.map((command) => `- \`${synopsis(command)}\`: ${command.summary}`).join("\n")}`
    ).join("\n\n"),
  ],
  [
    "rules",
    Object.entries(RULES_BY_PAGE).map(([page, rules]) =>
      `## ${page.replace(/^_/, "\\_")}\n\n${
        rules.map(({ name, severity, dialects, reason }) =>
          `- \`${name}\` (${severity}; ${dialects.length === 5 ? "all dialects" : dialects.join(", ")}): ${reason}`
        ).join("\n")
      }`
    ).join("\n\n"),
  ],
]);

const BLOCK = /^```console\n(.*?)^```$/gms;
/** A command, with its here-document if it has one. */
const COMMAND = /^\$ (.*<<'EOF'\n(?:.*\n)*?EOF|.*)$/gm;
const DIVIDER = "@@divider@@\n";

function commandsIn(block: string): string[] {
  return [...block.matchAll(COMMAND)].map(([, command = ""]) => command);
}

function outputsOf(commands: readonly string[], page: string): string[] {
  const inNamespace = page.includes("<!-- examples: namespace -->");
  const preparation = /^<!-- before: (.*) -->$/m.exec(page)?.[1] ?? "";
  const scratch = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "drvkit-docs-" }));
  // A new tap's speed depends on the kernel.
  const taps = inNamespace
    ? "for d in /etc/sysctl.d /usr/lib/sysctl.d; do ! test -d $d || mount -t tmpfs none $d || exit; done\n" +
      "for t in tap0 tap1; do ip tuntap add mode tap $t; ethtool -s $t speed 1000; done; export DRVKIT_STATE_DIR=$HOME/state\n"
    : "";
  // The divider must not disturb `$?`, which an example may show.
  const script = `exec 2>&1; ln -s '${TOP}examples' .\n${taps}${preparation}\n${
    commands.map((command) => `${command}\nstatus=$?; printf '${DIVIDER}'; (exit $status)\n`).join("")
  }`;
  const env = {
    PATH: `${TOP}dist:${Deno.env.get("PATH")}:/usr/sbin`,
    TOP,
    HOME: scratch,
    XDG_CACHE_HOME: `${TOP}dist/test-cache`,
  };
  try {
    Deno.mkdirSync(env.XDG_CACHE_HOME, { recursive: true });
    const { stdout } = new Deno.Command("env", {
      args: [...inNamespace ? ["unshare", "-nm"] : [], "sh", "-c", script],
      cwd: scratch,
      clearEnv: true,
      env,
    }).outputSync();
    return new TextDecoder().decode(stdout).replaceAll(scratch, "/tmp").split(DIVIDER);
  } finally {
    Deno.removeSync(scratch, { recursive: true });
  }
}

function regenerated(page: string): string {
  const commands = [...page.matchAll(BLOCK)].flatMap(([, block = ""]) => commandsIn(block));
  const outputs = commands.length > 0 ? outputsOf(commands, page) : [];
  if (outputs.length <= commands.length && commands.length > 0) {
    throw new Error(`the examples stopped at: ${commands[outputs.length - 1]}`);
  }
  return page
    .replace(
      BLOCK,
      (_, block: string) =>
        `\`\`\`console\n${commandsIn(block).map((command) => `$ ${command}\n${outputs.shift()}`).join("")}\`\`\``,
    )
    .replace(/^<!-- table: (.*?) -->\n.*?^<!-- end -->$/gms, (_, name: string) => {
      if (!TABLES.has(name)) throw new Error(`there is no table ${name}`);
      return `<!-- table: ${name} -->\n\n${TABLES.get(name)}\n\n<!-- end -->`;
    });
}

/** The formatter pads tables, which is no difference. */
function withoutPadding(text: string): string {
  return text.replace(/^\|.*/gm, (row) => row.replace(/ +/g, " ").replace(/-{3,}/g, "---"));
}

function pagesIn(directory: string): string[] {
  return [...Deno.readDirSync(TOP + directory)].flatMap(({ name, isDirectory }) =>
    isDirectory ? pagesIn(`${directory}/${name}`) : name.endsWith(".md") ? [`${directory}/${name}`] : []
  );
}

const named = Deno.args.filter((arg) => arg.endsWith(".md"));
for (const path of named.length > 0 ? named : ["README.md", ...pagesIn("docs")]) {
  const page = Deno.readTextFileSync(TOP + path);
  const fresh = regenerated(page);
  if (withoutPadding(fresh) === withoutPadding(page)) continue;
  if (Deno.args.includes("--check")) {
    const old = new Set(withoutPadding(page).split("\n"));
    say(
      `${path} is out of date; npm run docs would write:\n${
        withoutPadding(fresh).split("\n").filter((line) => !old.has(line)).join("\n")
      }`,
    );
    Deno.exitCode = 1;
  } else Deno.writeTextFileSync(TOP + path, fresh);
}
