// Turns the options of `configure` into the change that they ask for.
import { MOST_DMA, MOST_MAJOR, MOST_NUMBER, type Trait } from "../../lib/formats/mdevice.ts";
import { MOST_ADDRESS, MOST_IPL, MOST_PORT, MOST_SCHEME, MOST_VECTOR } from "../../lib/formats/sdevice.ts";
import type { Setting } from "../../lib/formats/tune.ts";
import type { Configuration } from "../../lib/sco/linkkit/configure.ts";
import type { DriverRequest } from "../../lib/sco/linkkit/request.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import type { Range } from "../../lib/text/numbers.ts";
import { address, allValuesOf, type Arguments, given, integer, integerOption, valueOf, valuesOf } from "../cli/spec.ts";

const TRAIT_FLAGS: Readonly<Record<string, Trait>> = {
  "-i": "tty",
  "-p": "peripheral",
  "-q": "hostAdapter",
  "-s": "streams",
  "-D": "sharesDma",
  "-G": "group",
  "-H": "hardware",
  "-O": "overlaps",
  "-P": "ignorePack",
  "-Q": "deviceDat",
  "-R": "required",
  "-S": "single",
  "-Z": "severalRows",
};

/** The options that say nothing about a driver. */
const OTHER_FLAGS = ["--load", "--unset", "-f", "-g", "-o", "-r", "-w", "--force", "--confirm-within"];

export function rangeOption(args: Arguments, flag: string, most: number): Range | undefined {
  const [start, end] = valuesOf(args, flag)?.map((text) => address(flag, text, most)) ?? [];
  if (start === undefined || end === undefined) return undefined;
  if (start > end) throw new UsageError(`${flag} takes the start and then the end, which cannot be the lower one`);
  return { start, end };
}

export function driverRequest(args: Arguments): DriverRequest {
  const all = (flag: string): string[] => allValuesOf(args, flag);
  const [most, least] = valuesOf(args, "-M")?.map((text) => integer("-M", text, 0, MOST_NUMBER)) ?? [];
  const extendedOffset = integerOption(args, "-X", 256, MOST_NUMBER);
  if (extendedOffset !== undefined && extendedOffset % 256 !== 0) {
    throw new UsageError(`-X takes a multiple of 256, not ${extendedOffset}`);
  }
  return {
    routines: [...all("-a"), ...all("-d")],
    name: valueOf(args, "-h"),
    major: integerOption(args, "-m", 0, MOST_MAJOR),
    kinds: [...given(args, "-b") ? ["block" as const] : [], ...given(args, "-c") ? ["character" as const] : []],
    traits: Object.entries(TRAIT_FLAGS).filter(([flag]) => given(args, flag)).map(([, trait]) => trait),
    toggle: given(args, "-Y"),
    ipl: integerOption(args, "-l", 0, MOST_IPL),
    scheme: integerOption(args, "-T", 0, MOST_SCHEME),
    vectors: given(args, "-v") ? [...new Set(all("-v").map((text) => integer("-v", text, 0, MOST_VECTOR)))] : undefined,
    ports: rangeOption(args, "-I", MOST_PORT),
    memory: rangeOption(args, "-J", MOST_ADDRESS),
    unit: integerOption(args, "-U", 0, MOST_NUMBER),
    units: most === undefined || least === undefined ? undefined : { least, most },
    dma: integerOption(args, "-C", -1, MOST_DMA),
    extendedOffset,
  };
}

function driverChange(args: Arguments): Configuration["driver"] {
  if (args.options.every(({ flag }) => OTHER_FLAGS.includes(flag))) return undefined;
  if (given(args, "-a") && given(args, "-d")) throw new UsageError("-a and -d cannot be given together");
  const action = given(args, "-a") ? "add" : given(args, "-d") ? "delete" : "modify";
  const request = driverRequest(args);
  const identifies = request.major !== undefined || request.name !== undefined || request.routines.length > 0;
  // "-a -g mouse handler" says nothing about a driver, and needs none.
  if (
    !identifies && given(args, "-g") && args.options.every(({ flag }) => [...OTHER_FLAGS, "-a", "-d"].includes(flag))
  ) return undefined;
  if (!identifies) throw new UsageError("say which driver is meant: -m MAJOR with -b or -c, -h NAME, or its routines");
  if (request.extendedOffset !== undefined && request.major === undefined && request.kinds.length === 0) {
    throw new UsageError("-X needs -m, -b or -c");
  }
  // Vectors, addresses and the like can be set without -a; a characteristic could mean either direction.
  const setsValue = args.options.some(({ flag, values }) =>
    values.length > 0 && ![...OTHER_FLAGS, "-m", "-h", "-X"].includes(flag)
  );
  const needsDirection = request.toggle || request.extendedOffset !== undefined ||
    request.traits.some((trait) => trait !== "streams");
  if (action === "modify" && (needsDirection || !setsValue)) {
    throw new UsageError("say whether to add (-a), delete (-d) or test (-t)");
  }
  return { action, request };
}

export function settingOf(word: string): Setting {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
  if (name === undefined || value === undefined) {
    throw new UsageError(
      `unexpected argument ${quoted(word)}; a tunable is set with NAME=value, and read with -y NAME`,
    );
  }
  return { name, value };
}

export function configurationOf(args: Arguments): Configuration {
  return {
    settings: args.operands.map(settingOf),
    driver: driverChange(args),
    inputDevices: args.options.filter(({ flag }) => flag === "-g").map((
      { values: [device = "", handler] },
    ) => [device, handler]),
    override: given(args, "-w") ? "silent" : given(args, "-o") ? "warn" : undefined,
    force: given(args, "--force"),
    rewrite: given(args, "-r"),
  };
}
