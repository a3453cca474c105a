// Shell scripts, and the files of ifupdown and of ifcfg. Nothing is run: only plain variables and loops over words are
// followed.
import { type SourceLine, sourceLines } from "../../formats/ini.ts";
import { wordsOf } from "../../text/columns.ts";
import { basename } from "../../text/paths.ts";
import type { TextFile } from "../../text/text_file.ts";
import { fromCommand, fromEthtoolWords, NETWORK_SET_UP } from "./commands.ts";
import type { Conversion, Destination } from "./conversion.ts";

/** A loop's variable has several values. */
type Variables = Map<string, readonly string[]>;

const TOKEN = /\s#.*|&&|\|\||[;|]|\d?[>&]+|(?:'[^']*'|"(?:\\.|[^"\\])*"|\$\([^)]*\)|`[^`]*`|\\.|[^\s'"\\;|&>])+/g;
const VARIABLE = /\$\{(\w+)\}|\$(\w+)/;
/** Not in a comment, and not a shift, as in `$((1<<cpu))`. */
const HERE_DOCUMENT = /^(?:(?!\(\()[^#])*?(?<!<)<<-?\s*[\\'"]?([A-Za-z_]\w*)/;
const MOST_VARIANTS = 256;

function withoutQuotes(token: string): string {
  return token.replace(
    /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/g,
    (_, single, double, escaped) => single ?? double ?? escaped,
  );
}

/** The text for each value of its variables. Undefined if only a shell could tell. */
function variantsOf(text: string, variables: Variables): string[] | undefined {
  const [, braced, bare = ""] = VARIABLE.exec(text) ?? [];
  const name = braced ?? bare;
  if (name === "") return /[$`]/.test(text) ? undefined : [text];
  const own = new RegExp(`\\$\\{${name}\\}|\\$${name}\\b`, "g");
  const each = variables.get(name)?.map((value) => variantsOf(text.replace(own, () => value), variables));
  const all = each?.every((one) => one !== undefined) ? each.flat() : undefined;
  return all && all.length <= MOST_VARIANTS ? all : undefined;
}

/** The commands of a line, each as its tokens. What only quietens a command is dropped. */
function commandsOf(text: string): string[][] {
  const quiet = text.replace(/\s*(\d?>&\d|[\d&]?>\s*\/dev\/null|\|\|\s*(true|:)(?=\s|;|$))/g, "")
    .replace(/\|\s*(sudo\s+)?tee\s/, "> ");
  const commands: string[][] = [[]];
  for (const token of quiet.match(TOKEN)?.filter((token) => !/^\s#/.test(token)) ?? []) {
    if (token === ";") commands.push([]);
    else commands.at(-1)?.push(token);
  }
  return commands.filter((tokens) => tokens.length > 0);
}

class Script {
  readonly variables: Variables = new Map();
  /** The constructs that are open. False for one whose body may or may not run. */
  private readonly open: boolean[] = [];
  hasExited = false;

  constructor(private readonly conversion: Conversion) {}

  read(line: SourceLine, text = line.text): void {
    for (const tokens of commandsOf(text)) this.readCommand(line, tokens);
  }

  private assign(name: string, tokens: readonly string[], split: (text: string) => string[]): boolean {
    const values = this.open.includes(false)
      ? undefined
      : variantsOf(tokens.map(withoutQuotes).join(" "), this.variables);
    if (values) this.variables.set(name, values.flatMap(split));
    else this.variables.delete(name);
    return values !== undefined;
  }

  private readCommand(line: SourceLine, tokens: readonly string[]): void {
    const [first = "", ...rest] = tokens;
    const [, name, value = ""] = /^(\w+)=(.*)$/s.exec(first) ?? [];
    if (/^(do|then|else|sudo|export|\{)$/.test(first)) return rest[0] ? this.readCommand(line, rest) : undefined;
    if (/^(fi|done|esac|\})$/.test(first)) return void this.open.pop();
    if (first === "exit" && this.open.length === 0) this.hasExited = true;
    if (/^(set|exit|elif)$/.test(first)) return;
    if (first === "for") {
      const isKnown = rest[1] === "in" && !/[*?]/.test(rest.join()) &&
        this.assign(rest[0] ?? "", rest.slice(2), wordsOf);
      return void this.open.push(isKnown);
    }
    if (/^(if|while|until|case|function)$|\(\)\{?$/.test(first) || rest[0] === "()") return void this.open.push(false);
    if (name && rest.length === 0) return void this.assign(name, [value], (text) => [text]);
    if (this.open.includes(false)) {
      return this.conversion.leave(line, "whether it runs, and on what, only a shell could tell");
    }
    this.readChain(line, tokens);
  }

  /** In `a && b`, b counts only if a is a setting too, and no test. */
  private readChain(line: SourceLine, tokens: readonly string[]): void {
    const { conversion } = this;
    if (tokens.includes("|") || tokens.includes("||")) return conversion.leave(line, "it depends on another command");
    for (const command of tokens.join("\0").split("\0&&\0")) {
      const leftBefore = conversion.left.length;
      const variants = variantsOf(command, this.variables);
      if (!variants) conversion.leave(line, "it has a value that only a shell could tell");
      for (const variant of variants ?? []) {
        const words = variant.split("\0").flatMap((token) =>
          /['"]/.test(token) ? withoutQuotes(token) : wordsOf(token)
        );
        fromCommand(conversion, line, words);
      }
      if (conversion.left.length > leftBefore) return;
    }
  }
}

/** The converted file may go to other hands. */
function withoutSecret(line: SourceLine): SourceLine {
  return { ...line, text: line.text.replace(/^(\S*?(psk|pass|key|secret)[^\s=]*[\s=]).*/i, "$1...") };
}

export function fromScript(conversion: Conversion, file: TextFile): void {
  const script = new Script(conversion);
  let endOfDocument: string | undefined;
  for (const line of sourceLines(file)) {
    if (line.text === endOfDocument) endOfDocument = undefined;
    else if (endOfDocument) {
      conversion.leave(line, "it stands in a here-document, which the script does not run itself");
    } else if (script.hasExited) conversion.leave(line, "the script has ended before it");
    else {
      script.read(line);
      endOfDocument = HERE_DOCUMENT.exec(line.text)?.[1];
    }
  }
}

const STANZA_LABELS: ReadonlyMap<string, string> = new Map(Object.entries({
  mtu: "mtu",
  hwaddress: "mac_address",
  "ethernet-wol": "wake_on_lan",
}));

/** The options of Debian's ethtool package, by how they start, with the mode of ethtool that each stands for. */
const STANZA_MODES = [
  ["offload-", "-K"],
  ["hardware-dma-ring-", "-G"],
  ["hardware-irq-coalesce-", "-C"],
  ["ethernet-pause-", "-A"],
  ["ethernet-", "-s"],
  ["link-", "-s"],
] as const;

/** Each of these makes one label together with the other, wherever that stands in the stanza. */
const PARTNERS: ReadonlyMap<string, string> = new Map(Object.entries({
  "link-speed": "link-duplex",
  "link-duplex": "link-speed",
  "ethernet-pause-rx": "ethernet-pause-tx",
  "ethernet-pause-tx": "ethernet-pause-rx",
}));

/** Each starts with its `iface` line, but for the first. */
function stanzasOf(file: TextFile): SourceLine[][] {
  const stanzas: SourceLine[][] = [[]];
  for (const line of sourceLines(file)) {
    if (/^iface\s/.test(line.text)) stanzas.push([]);
    stanzas.at(-1)?.push(line);
  }
  return stanzas;
}

function fromStanza(conversion: Conversion, stanza: readonly SourceLine[]): void {
  const script = new Script(conversion);
  const options = new Map(stanza.map(({ text }) => wordsOf(text)).map(([keyword = "", ...words]) => [keyword, words]));
  const device = options.get("iface")?.[0];
  const to: Destination = { path: "/hw/net", device };
  if (device) script.variables.set("IFACE", [device]);
  for (const line of stanza) {
    const [keyword = "", ...words] = wordsOf(line.text);
    const label = STANZA_LABELS.get(keyword);
    const [start = "", mode] = STANZA_MODES.find(([start]) => keyword.startsWith(start)) ?? [];
    const partner = PARTNERS.get(keyword) ?? "";
    const ofPartner = options.has(partner) ? [partner.slice(start.length), ...options.get(partner) ?? []] : [];
    if (/^(pre-|post-)?up$/.test(keyword)) script.read(line, line.text.slice(keyword.length));
    else if (label) conversion.carry(line, to, [label, words.at(-1) ?? ""]);
    else if (mode) fromEthtoolWords(conversion, line, to, mode, [keyword.slice(start.length), ...words, ...ofPartner]);
    else if (!/^(iface$|auto|allow-)/.test(keyword)) conversion.leave(withoutSecret(line), NETWORK_SET_UP);
  }
}

export function fromInterfaces(conversion: Conversion, file: TextFile): void {
  for (const stanza of stanzasOf(file)) fromStanza(conversion, stanza);
}

export function fromIfcfg(conversion: Conversion, file: TextFile): void {
  const entries = sourceLines(file).map((line) => {
    const [, key, value = ""] = /^(\w+)=(.*)$/.exec(line.text) ?? [];
    return { line, key, value: withoutQuotes(value.match(TOKEN)?.[0] ?? "") };
  });
  const device = entries.find(({ key }) => key === "DEVICE")?.value ?? basename(file.name).replace(/^ifcfg-/, "");
  const script = new Script(conversion);
  script.variables.set("DEVICE", [device]);
  for (const { line, key, value } of entries.filter(({ key }) => key !== "DEVICE")) {
    if (key === "MTU" || key === "MACADDR") {
      conversion.carry(line, { path: "/hw/net", device }, [key === "MTU" ? "mtu" : "mac_address", value]);
    } else if (key === "ETHTOOL_OPTS") {
      // Options without a mode are those of ethtool -s.
      for (const part of value.split(";").map((text) => text.trim()).filter(Boolean)) {
        script.read(line, part.startsWith("-") ? `ethtool ${part}` : `ethtool -s $DEVICE ${part}`);
      }
    } else conversion.leave(withoutSecret(line), NETWORK_SET_UP);
  }
}
