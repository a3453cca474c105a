// The rules of driver_info(D4oddi): the structure that `idistributed` registers an interrupt with.
import { type Facts, memberValue, revised, UNKNOWN, type Value, ZEROED } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import { addressed, type Call } from "../c/syntax.ts";
import { callersOf } from "../c/unit.ts";
import { variableAt } from "../c/variables.ts";
import { type Report, type Rule, shared, type SourceFile } from "../rule.ts";

const MEMBERS = [
  "version",
  "irq",
  "iosaddr",
  "ioeaddr",
  "weight",
  "intr",
  "ipl",
  "route",
  "mode",
  "processor_mask",
  "name",
  "bus",
];

/** By the number of the interrupt scheme in a System file. */
const MODES = [
  "IMODE_NONE",
  "IMODE_EXCLUSIVE",
  "IMODE_SHARED_DRIVER",
  "IMODE_SHARED_DRIVERIPL",
  "IMODE_SHARED_CDRIVERIPL",
  "IMODE_SHARED_INTER",
];

/** What the members hold after a call: nothing that can be relied on. */
const SPENT = "spent";

type Reporter = (rule: string, report: Report) => void;

function checkValues(
  source: SourceFile,
  at: number,
  valueOf: (member: string) => Value | undefined,
  report: Reporter,
): void {
  const route = valueOf("route");
  const weight = valueOf("weight");
  const ipl = valueOf("ipl");
  const mode = valueOf("mode");
  const irq = valueOf("irq");
  if (route !== "IROUTE_GLOBAL" && (typeof route === "number" || String(route).startsWith("IROUTE_"))) {
    report("driver-info-route", { at, message: `route is ${route}; it must be IROUTE_GLOBAL` });
  }
  for (const member of ["iosaddr", "ioeaddr"]) {
    if (Number(valueOf(member))) {
      report("driver-info-reserved", { at, message: `${member} is reserved and must be 0, not ${valueOf(member)}` });
    }
  }
  if (typeof weight === "number" && typeof ipl === "number" && weight !== ipl) {
    report("driver-info-weight", { at, message: `weight is ${weight} but ipl is ${ipl}; they should be equal` });
  }
  if (valueOf("version") === "DRV_INFO_VERS_2" && typeof irq === "number") {
    report("driver-info-pci", {
      at,
      message: `under DRV_INFO_VERS_2 irq is IDIST_PCI_IRQ(device, function), not the line ${irq}`,
    });
  }
  // A driver that registers its interrupt at run time may well have type 0 in its System file.
  const row = source.package?.system?.rows.find(({ scheme }) => scheme > 0);
  if (row && MODES.includes(String(mode)) && mode !== MODES[row.scheme]) {
    report("driver-info-mode", {
      at,
      message: `mode is ${mode}, but type ${row.scheme} in ${row.text.name}:${row.line} is ${MODES[row.scheme]}`,
    });
  }
}

const analysis = shared((source, report) => {
  for (const within of callersOf(source.unit, "idistributed")) {
    // A member counts as not set only if no path to the call sets it.
    const unset = new Map<number, string[]>();
    const examine = ({ node, args: [argument] }: Call, facts: Facts): Facts | undefined => {
      const variable = variableAt(within, argument && addressed(argument));
      if (!variable) return undefined;
      const valueOf = (member: string): Value | undefined =>
        memberValue(facts, variable.name, MEMBERS, member) ?? (variable.isAutomatic ? undefined : UNKNOWN);
      const needed = MEMBERS.filter((member) => member !== "bus" || valueOf("version") === "DRV_INFO_VERS_2");
      const lacking = needed.filter((member) =>
        valueOf(member) === undefined || (valueOf(member) === ZEROED && !member.endsWith("addr"))
      );
      unset.set(
        node.start,
        (unset.get(node.start) ?? lacking).filter((member) => member === "bus" || lacking.includes(member)),
      );
      const spent = needed.filter((member) =>
        valueOf(member) === SPENT && !(member === "bus" && unset.get(node.start)?.includes(member))
      );
      if (spent.length > 0) {
        report("driver-info-reused", {
          at: node.start,
          message: `${variable.name} is undefined after idistributed; set ${spent.join(", ")} again before this call`,
        });
      }
      checkValues(source, node.start, valueOf, report);
      return revised(facts, variable.name, [`${variable.name}.*`, SPENT]);
    };
    const isComplete = followPaths(within, {
      macros: source.macros,
      onCall: (call, { state, facts }) =>
        call.name === "idistributed" ? [{ state, facts: examine(call, facts) }] : undefined,
    });
    for (const [at, members] of isComplete ? unset : []) {
      const others = members.filter((member) => member !== "bus");
      if (members.includes("bus")) {
        report("driver-info-pci", { at, message: "under DRV_INFO_VERS_2 bus must be set to the PCI bus number" });
      }
      if (others.length > 0) {
        report("driver-info-unset", {
          at,
          message: `the driver_info structure reaches idistributed without ${others.join(", ")} set`,
        });
      }
    }
  }
});

function rule(name: string, severity: Rule["severity"], reason: string, example: string): Rule {
  return { name, severity, dialects: ["oddi"], reason, example, inSource: analysis(name) };
}

export const DRIVER_INFO: readonly Rule[] = [
  rule(
    "driver-info-route",
    "error",
    "The kernel supports only global routing of a registered interrupt.",
    "info.route = IROUTE_GLOBAL;",
  ),
  rule(
    "driver-info-reserved",
    "error",
    "iosaddr and ioeaddr look like a port range, but are reserved.",
    "info.iosaddr = info.ioeaddr = 0;",
  ),
  rule(
    "driver-info-weight",
    "warning",
    "The kernel spreads interrupts over processors by weight, and the driver's priority level is the figure that it expects there.",
    "info.weight = info.ipl = widget_ipl;",
  ),
  rule(
    "driver-info-pci",
    "error",
    "Version 2 is for PCI: the kernel finds the interrupt line itself, from the bus, device and function.",
    "info.version = DRV_INFO_VERS_2;\ninfo.irq = IDIST_PCI_IRQ(device, function);\ninfo.bus = bus;",
  ),
  rule(
    "driver-info-mode",
    "error",
    "mode and the type field of the System file say the same thing, who may share the vector, and must not contradict each other.",
    "/* System has type 4 */\ninfo.mode = IMODE_SHARED_CDRIVERIPL;",
  ),
  rule(
    "driver-info-unset",
    "error",
    "The structure is usually on the stack, where a member that is not set holds whatever was there before.",
    'info.processor_mask = 1;\ninfo.name = "widget";\n/* ... and every other member */\nidistributed(&info);',
  ),
  rule(
    "driver-info-reused",
    "error",
    "idistributed may change the structure, so a second call needs every member set afresh.",
    "for (i = 0; i < boards; i++) {\n\twidget_fill(&info, i);\n\tidistributed(&info);\n}",
  ),
];
