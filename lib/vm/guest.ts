// A running QEMU, as a screen, a keyboard and floppy drives.
import { pause } from "../change/lock.ts";
import { type Scratch, startTied } from "../storage/programs.ts";
import type { Chord } from "./keyboard.ts";
import { type Command, connect, type Qmp } from "./qmp.ts";
import { type Display, type Screen, screenOf, TEXT_MEMORY } from "./screen.ts";

export interface Sight {
  readonly screen: Screen;
  /** It has switched itself off, or has tried to restart. */
  readonly isOff: boolean;
  /** Grows while the system is at work. Writes to a disk do not count, since an idle system makes those too. */
  readonly traffic: number;
}

export interface Guest extends AsyncDisposable {
  look(): Promise<Sight>;
  press(chords: readonly Chord[]): Promise<void>;
  /** `file` is in the scratch directory. */
  insert(drive: number, file: string): Promise<void>;
  restart(): Promise<void>;
  /** Lets QEMU write all that it holds, and ends it. */
  quit(): Promise<void>;
}

/** Twenty keys a second are safe. QEMU waits after each press and release, and a key with Shift has four. */
const KEY_MILLISECONDS = 50;
const HOLD_MILLISECONDS = 10;

const CRT_CONTROLLER = 0x3d4;
const GRAPHICS_CONTROLLER = 0x3ce;

function monitor(line: string): Command {
  return ["human-monitor-command", { "command-line": line }];
}

function valueIn(reply: unknown): number {
  return Number(/= (0x[\da-f]+)/.exec(String(reply))?.[1]);
}

/** The guest must be stopped. It may be in the middle of using the index register, so that is put back. */
async function readRegisters(qmp: Qmp, port: number, indexes: readonly number[]): Promise<number[]> {
  const reads = indexes.flatMap((index) => [monitor(`o /b ${port} ${index}`), monitor(`i /b ${port + 1}`)]);
  const [ownIndex, ...replies] = await qmp(monitor(`i /b ${port}`), ...reads);
  await qmp(monitor(`o /b ${port} ${valueIn(ownIndex)}`));
  return indexes.map((_, position) => valueIn(replies[2 * position + 1]));
}

async function readDisplay(qmp: Qmp): Promise<Display> {
  const [startHigh = 0, startLow = 0, high = 0, low = 0] = await readRegisters(qmp, CRT_CONTROLLER, [12, 13, 14, 15]);
  const [mode = 0] = await readRegisters(qmp, GRAPHICS_CONTROLLER, [6]);
  return { start: startHigh << 8 | startLow, cursor: high << 8 | low, isGraphics: (mode & 1) === 1 };
}

interface DriveCounts {
  readonly device: string;
  readonly stats: { readonly rd_bytes: number; readonly wr_bytes: number };
}

function trafficOf(drives: readonly DriveCounts[]): number {
  const own = ({ device, stats }: DriveCounts): number =>
    stats.rd_bytes + (device.startsWith("floppy") ? stats.wr_bytes : 0);
  return drives.reduce((sum, drive) => sum + own(drive), 0);
}

export async function startGuest(argv: readonly string[], scratch: Scratch): Promise<Guest> {
  await using stack = new AsyncDisposableStack();
  const qemu = stack.use(startTied(argv, scratch.directory));
  const qmp = await connect(qemu);
  const kept = stack.move();
  let start: number | undefined;
  return {
    async look(): Promise<Sight> {
      const [, state, drives] = await qmp(["stop"], ["query-status"], ["query-blockstats"]);
      const isOff = (state as { status: string }).status !== "paused";
      const display = await readDisplay(qmp);
      const { address: val, size } = TEXT_MEMORY;
      // In a graphics mode, a read of video memory would disturb the drawing that is under way.
      const copy: Command[] = display.isGraphics ? [] : [["pmemsave", { val, size, filename: "screen" }]];
      await qmp(...copy, ...isOff ? [] : [["cont"] as const]);
      const screen = screenOf(display.isGraphics ? new Uint8Array() : scratch.read("screen"), display, start);
      start = display.start;
      return { screen, isOff, traffic: trafficOf(drives as DriveCounts[]) };
    },
    async press(chords): Promise<void> {
      for (const chord of chords) {
        const keys = chord.map((data) => ({ type: "qcode", data }));
        await qmp(["send-key", { keys, "hold-time": HOLD_MILLISECONDS }]);
        await pause(KEY_MILLISECONDS);
      }
    },
    async insert(drive, filename): Promise<void> {
      await qmp(["blockdev-change-medium", { device: `floppy${drive}`, filename, format: "raw" }]);
    },
    async restart(): Promise<void> {
      await qmp(["stop"], ["system_reset"]);
      // QEMU resets the machine only after it has replied.
      await pause(200);
      await qmp(["cont"]);
    },
    async quit(): Promise<void> {
      await qmp(["stop"], ["quit"]);
      await qemu.ending;
    },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}
