// Negotiation, speed, duplex and MDI-X.
import type { Values } from "../../change/plan.ts";
import { viewOf } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { sequence } from "../../text/numbers.ts";
import { ETHTOOL, MDIX_MODES } from "./layout.ts";
import { type Group, onOff, query, request } from "./request.ts";

const GET = 0x4c;
const SET = 0x4d;
const OFFSET = { speed: 4, duplex: 8, autoneg: 11, maskWords: 15, masterSlaveState: 18, masks: 48 };
const AUTONEG_BIT = 6;

/** The bits of <linux/ethtool.h> that stand for each speed and duplex, over whatever medium. */
const MODE_BITS: ReadonlyMap<string, readonly number[]> = new Map(Object.entries({
  "10_HALF": [0, 100, 101],
  "10_FULL": [1, 92, 99, 102],
  "100_HALF": [2, 90],
  "100_FULL": [3, 67, 91],
  "1000_HALF": [4],
  "1000_FULL": [5, 17, 41, 68],
  "2500_FULL": [47, 15],
  "5000_FULL": [48],
  "10000_FULL": [12, 18, 19, ...sequence(42, 46)],
  "20000_FULL": [21, 22],
  "25000_FULL": sequence(31, 33),
  "40000_FULL": sequence(23, 26),
  "50000_FULL": [34, 35, 40, ...sequence(52, 56)],
  "56000_FULL": sequence(27, 30),
  "100000_FULL": [...sequence(36, 39), ...sequence(57, 61), ...sequence(75, 79)],
  "200000_FULL": [...sequence(62, 66), ...sequence(80, 84), ...sequence(103, 108)],
  "400000_FULL": [...sequence(69, 73), ...sequence(85, 89), ...sequence(109, 114)],
  "800000_FULL": [...sequence(93, 98), ...sequence(115, 120)],
}));

export const LINK_MODES: readonly string[] = [...MODE_BITS.keys()];

interface Settings {
  readonly words: Uint32Array;
  readonly view: DataView;
  readonly supported: Uint8Array;
  readonly advertised: Uint8Array;
}

/** The first call only learns how long the kernel's masks are. */
function fetch(name: string): Settings | undefined {
  const probe = query(name, GET, new Uint32Array(12));
  const count = -(new Int8Array(probe?.buffer ?? new ArrayBuffer(48))[OFFSET.maskWords] ?? 0);
  const words = new Uint32Array(12 + 3 * count);
  const bytes = new Uint8Array(words.buffer);
  bytes[OFFSET.maskWords] = count;
  const mask = (index: number): Uint8Array =>
    bytes.subarray(OFFSET.masks + index * count * 4, OFFSET.masks + (index + 1) * count * 4);
  return probe && query(name, GET, words) && { words, view: viewOf(bytes), supported: mask(0), advertised: mask(1) };
}

function store(name: string, { view, words }: Settings): void {
  // The kernel reports this state but refuses to be told it.
  view.setUint8(OFFSET.masterSlaveState, 0);
  request(name, SET, words);
}

function isSet(mask: Uint8Array, bit: number): boolean {
  return (((mask[bit >> 3] ?? 0) >> (bit & 7)) & 1) === 1;
}

function modesIn(mask: Uint8Array): string[] {
  return [...MODE_BITS].filter(([, bits]) => bits.some((bit) => isSet(mask, bit))).map(([mode]) => mode);
}

function runningMode({ view }: Settings): string | undefined {
  const speed = view.getInt32(OFFSET.speed, true);
  const duplex = ["HALF", "FULL"][view.getUint8(OFFSET.duplex)];
  return speed > 0 && speed !== 0xffff && duplex ? `${speed}_${duplex}` : undefined;
}

export interface LinkAbilities {
  /** Empty if the driver does not say, as a virtual one may not. */
  readonly modes: readonly string[];
  readonly negotiates: boolean;
  readonly running?: string;
}

export function linkAbilities(name: string): LinkAbilities | undefined {
  const settings = fetch(name);
  return settings &&
    {
      modes: modesIn(settings.supported),
      negotiates: isSet(settings.supported, AUTONEG_BIT),
      running: runningMode(settings),
    };
}

/** The running mode, if `preference` does not allow it. A driver that names no modes only repeats what it was told. */
export function modeOutside(name: string, preference: string): string | undefined {
  const { modes = [], running = "" } = linkAbilities(name) ?? {};
  const isAllowed = preference === "AUTO" || modes.length === 0 || preference.split(",").includes(running);
  return isAllowed ? undefined : running || undefined;
}

/** A driver that names no modes gets the commonest bit of each one wanted. */
function advertise({ supported, advertised }: Settings, preference: string): void {
  const isSilent = modesIn(supported).length === 0;
  for (const [mode, bits] of MODE_BITS) {
    const isNamed = preference.split(",").includes(mode);
    for (const bit of bits) {
      const on = isSilent ? isNamed && bit === bits[0] : (isNamed || preference === "AUTO") && isSet(supported, bit);
      advertised[bit >> 3] = ((advertised[bit >> 3] ?? 0) & ~(1 << (bit & 7))) | (Number(on) << (bit & 7));
    }
  }
}

function force({ view }: Settings, mode: string): void {
  view.setUint32(OFFSET.speed, parseInt(mode), true);
  view.setUint8(OFFSET.duplex, Number(mode.endsWith("FULL")));
}

/**
 * `link_pref` is what is advertised while the link negotiates, and the forced mode otherwise. The way back has
 * the half that it does not show.
 */
export const LINK: Group = {
  kind: "nic.link",
  read(name): Values | undefined {
    const settings = fetch(name);
    if (!settings) return undefined;
    const negotiates = settings.view.getUint8(OFFSET.autoneg) !== 0;
    const offered = modesIn(settings.advertised).join(",");
    const running = runningMode(settings);
    const preference = !negotiates ? running : offered === modesIn(settings.supported).join(",") ? "AUTO" : offered;
    return { autoneg: onOff(negotiates), ...preference && { link_pref: preference } };
  },
  wayBack(name) {
    const settings = fetch(name);
    return settings ? { running: runningMode(settings), advertised: settings.advertised.toHex() } : {};
  },
  write(name, { autoneg, link_pref: preference }, { running, advertised }) {
    const settings = fetch(name);
    if (!settings) throw new Refusal(`${name} has no link settings`);
    const { view } = settings;
    if (autoneg) view.setUint8(OFFSET.autoneg, Number(autoneg === "ON"));
    const negotiates = view.getUint8(OFFSET.autoneg) !== 0;
    if (advertised?.length === settings.advertised.length * 2) settings.advertised.set(Uint8Array.fromHex(advertised));
    else if (negotiates && (preference || modesIn(settings.advertised).length === 0)) {
      advertise(settings, preference ?? "AUTO");
    }
    const mode = negotiates ? running : preference ?? running;
    if (mode) force(settings, mode);
    store(name, settings);
  },
};

const MDIX_CONTROL = ETHTOOL["offsetof(struct ethtool_link_settings, eth_tp_mdix_ctrl)"];

/** Whether the pairs of a twisted-pair cable are crossed. */
export const MDIX: Group = {
  kind: "nic.mdix",
  read(name) {
    const control = fetch(name)?.view.getUint8(MDIX_CONTROL);
    const [mdix] = Object.entries(MDIX_MODES).find(([, number]) => number === control) ?? [];
    return mdix ? { mdix } : undefined;
  },
  write(name, { mdix }) {
    const settings = fetch(name);
    if (!settings) throw new Refusal(`${name} has no link settings`);
    settings.view.setUint8(MDIX_CONTROL, MDIX_MODES[mdix as keyof typeof MDIX_MODES]);
    store(name, settings);
  },
};
