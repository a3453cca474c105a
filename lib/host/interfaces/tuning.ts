// The labels that guides for latency and throughput ask for, beyond rings, channels and offloads.
import { FLOW_RULES, NO_RULE, RULE_LABEL } from "../../linux/ethtool/flow_rules.ts";
import { parseRule, printRule } from "../../linux/ethtool/flow_words.ts";
import { LINK_OPTIONS, mostSegmentBytes, POLLING } from "../../linux/ethtool/link_options.ts";
import { DEFAULT_QDISC, hasForeignQdisc, QDISC } from "../../linux/ethtool/qdisc.ts";
import { RSS_KEY } from "../../linux/ethtool/rss_key.ts";
import { mostFunctions, SRIOV } from "../../linux/ethtool/sriov.ts";
import { FUNCTION_LABEL, FUNCTIONS } from "../../linux/ethtool/virtual_functions.ts";
import type { Label, Setting } from "../../settings/driver.ts";
import { choiceLabel, integerLabel, switchLabel } from "../../settings/labels.ts";
import { counted } from "../../text/diagnostic.ts";
import { parseMac, reported } from "./extras.ts";
import { foreignSysfs, STEERING_SUBJECT } from "./steering.ts";
import { refusal, type Subject, valuesOf } from "./subjects.ts";

const linkOptions: Subject = {
  ...reported(LINK_OPTIONS, "link options", [
    integerLabel("gso_max_size"),
    integerLabel("gro_max_size"),
    switchLabel("promisc"),
  ]),
  limits: (device, label) => ({ most: label === "gso_max_size" ? mostSegmentBytes(device) : undefined }),
};

const polling: Subject = {
  ...reported(POLLING, "polling", [integerLabel("gro_flush_timeout"), integerLabel("napi_defer_hard_irqs")]),
  lacking: foreignSysfs,
};

const qdisc: Subject = {
  ...reported(QDISC, "qdisc", [{
    name: "qdisc",
    allowed: `${DEFAULT_QDISC}, or a kind such as fq, fq_codel or mq`,
    parse: (text) => /^[a-z]\w{1,14}$/i.test(text) ? text.toLowerCase() : undefined,
  }]),
  want({ device }, own, present) {
    const setting = own[0] as Setting;
    if (setting.value !== present.qdisc && hasForeignQdisc(device)) {
      const reason = `tc has set up its ${present.qdisc}, which no undo could bring back`;
      throw refusal(device, setting, `${reason}; tc qdisc del dev ${device} root removes that`);
    }
    return { values: valuesOf(own), unchecked: true };
  },
};

const plainKey = reported(RSS_KEY, "RSS key", [
  {
    name: "rss_key",
    allowed: "bytes in hexadecimal, with colons between them",
    parse(text) {
      const digits = text.toLowerCase().replaceAll(":", "");
      return /^([\da-f]{2}:?)+$/i.test(text) ? digits.replace(/..(?!$)/g, "$&:") : undefined;
    },
  },
  choiceLabel("rss_hfunc", ["toeplitz", "xor", "crc32"]),
]);

const key: Subject = {
  ...plainKey,
  want(assignment, own, present) {
    const wanted = plainKey.want(assignment, own, present);
    const wrong = own.find(({ label, value }) => label === "rss_key" && value.length !== present.rss_key?.length);
    if (wrong) throw refusal(assignment.device, wrong, `its key has ${present.rss_key?.split(":").length} bytes`);
    return wanted;
  },
};

const RULE_WORDS = `${NO_RULE}, or words of ethtool -N such as flow-type tcp4 dst-port 80 action 2`;

function parseFlowRule(text: string): string | undefined {
  const rule = parseRule(text.toLowerCase());
  return text.toLowerCase() === NO_RULE ? NO_RULE : rule && printRule(rule);
}

const flowRules: Subject = {
  ...reported(FLOW_RULES, "flow rules", []),
  labelNamed: (name) => RULE_LABEL.test(name) ? { name, allowed: RULE_WORDS, parse: parseFlowRule } : undefined,
  offered: () => [["flow_rule_N", RULE_WORDS]],
};

const NO_ADDRESS = "00:00:00:00:00:00";

function functionLabel(name: string): Label {
  if (name.endsWith("_vlan")) return integerLabel(name, 0, 4094);
  if (!name.endsWith("_mac")) return switchLabel(name);
  return { name, allowed: "a unicast address", parse: (text) => text === NO_ADDRESS ? text : parseMac(text) };
}

const functions: Subject = {
  ...reported(FUNCTIONS, "virtual functions", []),
  labelNamed: (name) => FUNCTION_LABEL.test(name) ? functionLabel(name) : undefined,
  offered: (device) =>
    ["mac", "vlan", "spoofchk", "trust"].filter(() => mostFunctions(device) > 0)
      .map((word) => functionLabel(`vfN_${word}`)).map(({ name, allowed }) => [name, allowed]),
  want({ device, settings }, own) {
    const asked = settings.get("sriov_vfs")?.value.replace("max", String(mostFunctions(device))).replace(">=", "");
    const count = Number(asked ?? SRIOV.read(device)?.sriov_vfs ?? 0) || 0;
    const beyond = own.find(({ label }) => Number(FUNCTION_LABEL.exec(label)?.[1]) >= count);
    if (beyond) throw refusal(device, beyond, `it has ${counted(count, "virtual function")}, counted from 0`);
    return { values: valuesOf(own), unchecked: true };
  },
};

export const TUNING_SUBJECTS: readonly Subject[] = [
  linkOptions,
  polling,
  qdisc,
  key,
  flowRules,
  functions,
  STEERING_SUBJECT,
];
