// Brings files out of a guest, as one archive.
import { archiveFormatOf, readArchive } from "../storage/archive/archive.ts";
import type { Member } from "../storage/archive/member.ts";
import { scanArchive } from "../storage/archive/scan.ts";
import { resolveConfined } from "../storage/confine.ts";
import type { Mount } from "../storage/disk/mounts.ts";
import { openFile } from "../storage/host_files.ts";
import type { Scratch } from "../storage/programs.ts";
import { bytesIn } from "../storage/source.ts";
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../text/errors.ts";
import { nameIn } from "../text/names.ts";
import { within } from "../text/paths.ts";
import { shellWord } from "../text/quote.ts";
import type { Shell } from "./jobs.ts";
import { bearsOn, idleFileSystems, mountFileSystem } from "./mounts.ts";

export interface Destination {
  readonly scratch: Scratch;
  /** Of the archive, in the scratch directory. */
  readonly name: string;
  progress(bytes: number): void;
}

export interface Fetched {
  readonly size: number;
  readonly format: string;
  readonly members: number;
  /** Each error names something that the archive lacks. */
  readonly faults: readonly Diagnostic[];
}

/** What cpio and tar say although all is well. */
const HARMLESS = /^\s*\d+ blocks?$|truncating inode number|^Take .* to drvkit|^\s*$/i;
/** OpenServer 5 keeps most of its files here, and has only links to them in their usual places. */
const SOFTWARE_STORES = ["/opt/K", "/var/opt/K"];
const MOST_ROUNDS = 10;

function absolute(name: string): string {
  return `/${resolveConfined(name, false, () => undefined)}`;
}

/** An archive that grows by what each of several scripts prints. */
class Collection {
  private size = 0;
  private end = 0;
  private format = "";
  readonly members = new Map<string, Member>();
  readonly faults: Diagnostic[] = [];
  private idle: Mount[] | undefined;

  constructor(private readonly shell: Shell, private readonly destination: Destination) {
    destination.scratch.write(destination.name, new Uint8Array());
  }

  /** Tells whether it has mounted any. */
  async mount(isNeeded: (mount: Mount) => boolean, matters = true): Promise<boolean> {
    this.idle ??= await idleFileSystems(this.shell);
    const needed = this.idle.filter(isNeeded);
    this.idle = this.idle.filter((mount) => !needed.includes(mount));
    for (const mount of needed) {
      const faults = await mountFileSystem(this.shell, mount);
      if (matters) this.faults.push(...faults);
    }
    return needed.length > 0;
  }

  /** What the script prints takes the place of the archive's end mark. */
  async add(script: string): Promise<void> {
    const { scratch, name, progress } = this.destination;
    const start = this.end;
    let size = start;
    const { status, errors } = await this.shell.capture(script, (piece) => {
      if (size === start) scratch.truncate(name, start);
      scratch.append(name, piece);
      progress(size += piece.length);
    });
    const said = nameIn(errors).split("\n").filter((line) => !HARMLESS.test(line));
    if (status !== 0 && said.length === 0) said.push(`packing ended with the status ${status}`);
    this.faults.push(...said.map((line) => diagnose("error", `the system says: ${line}`)));
    if (size === start) return;
    this.size = size;
    this.index(start);
  }

  private index(start: number): void {
    using file = openFile(this.destination.scratch.pathOf(this.destination.name));
    const bytes = bytesIn(file, start, this.size - start);
    const format = archiveFormatOf(bytes);
    if (!format) return;
    this.format = format.name;
    for (
      let record = format.recordAt(bytes, 0);
      record && !record.isEnd;
      record = format.recordAt(bytes, record.next)
    ) {
      this.end = start + record.next;
    }
    for (const finding of scanArchive(bytes, format)) {
      if (finding.kind === "member") this.members.set(absolute(finding.member.name), finding.member);
    }
  }

  /** Where a path leads, as far as the links that have come so far tell. */
  resolve(path: string): string | undefined {
    return unlessRefused(() => `/${resolveConfined(path, true, (inside) => this.members.get(`/${inside}`)?.target)}`);
  }

  /** The archive is read back as any other would be. */
  finish(): Fetched {
    using file = openFile(this.destination.scratch.pathOf(this.destination.name));
    const format = this.members.size > 0 ? archiveFormatOf(file) : undefined;
    if (!format) throw new Refusal([...this.faults, diagnose("error", "no file has come out, so nothing is written")]);
    const damage = readArchive(file, this.destination.name, format).diagnostics.filter(isError);
    return { size: this.size, format: this.format, members: this.members.size, faults: [...this.faults, ...damage] };
  }
}

/** An old find tells of a missing path in its own way, or not at all, so that is judged by what comes. */
function packingScript(paths: readonly string[], prefix: string): string {
  const words = paths.map((path) => shellWord(`.${path}`)).join(" ");
  return `cd /
set x
for path in ${words}; do
  find "$path" -print 2>/dev/null | (read first && test -n "$first") && set "$@" "$path"
done
shift
test $# -gt 0 || exit 0
for form in -ocB '-o -H newc'; do
  cpio $form </dev/null >/dev/null 2>&1 || continue
  find "$@" ! -name '${prefix}*' -print | cpio $form
  exit
done
tar cf - "$@"`;
}

/** A path that is a link brings what it leads to, and so does any link into OpenServer's software stores. */
export async function fetchPaths(shell: Shell, given: readonly string[], destination: Destination): Promise<Fetched> {
  const collection = new Collection(shell, destination);
  const paths = given.map(absolute);
  const asked = new Set<string>();
  const hasCome = (path: string): boolean =>
    collection.members.has(path) || collection.members.keys().some((member) => within(path, member) !== undefined);
  const wanted = (): string[] => {
    const links = [...collection.members].filter(([, { kind }]) => kind === "link").map(([path]) => path);
    const stored = links.flatMap((link) => collection.resolve(link) ?? [])
      .filter((path) => SOFTWARE_STORES.some((store) => within(store, path) !== undefined));
    const all = new Set([...paths.flatMap((path) => collection.resolve(path) ?? []), ...stored]);
    const lacking = [...all].filter((path) => !asked.has(path) && !collection.members.has(path));
    return lacking.filter((path) => !lacking.some((other) => within(other, path)));
  };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    let next = wanted();
    if (next.length === 0) {
      // A link on the way to a path may lead to a file system that its name does not show.
      next = paths.flatMap((path) => collection.resolve(path) ?? []).filter((path) => !hasCome(path));
      if (next.length === 0 || !await collection.mount(() => true, false)) break;
    }
    await collection.mount((mount) => next.some((path) => bearsOn(mount, path)));
    for (const path of next) asked.add(path);
    await collection.add(packingScript(next, shell.prefix));
  }
  for (const path of paths) {
    const real = collection.resolve(path);
    if (real !== undefined && hasCome(real)) continue;
    const message = real === path ? "the system has nothing there" : "it is a link that leads nowhere";
    collection.faults.push(diagnose("error", message, { file: path }));
  }
  return collection.finish();
}

/** Runs a script that prints an archive. It reads below `places`. */
export async function fetchByScript(
  shell: Shell,
  script: string,
  places: readonly string[],
  destination: Destination,
): Promise<Fetched> {
  const collection = new Collection(shell, destination);
  await collection.mount((mount) => [...places, ...SOFTWARE_STORES].some((path) => bearsOn(mount, path)));
  await collection.add(script);
  return collection.finish();
}
