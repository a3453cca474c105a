// A new tar archive that takes copies. It keeps owners and device nodes, which a directory does only for root.
import { attempt } from "../text/errors.ts";
import { endMark, padding, tarHeading, type Written } from "./archive/tar_writer.ts";
import type { Sink } from "./copy_out.ts";
import { writeAll } from "./host_files.ts";
import type { Status } from "./volume.ts";

/**
 * `name` is what messages call the file. A failure to write it ends the whole copy, since no later member could follow.
 */
export function tarSink(file: Deno.FsFile, name: string): Sink {
  let end = 0;
  let failure: unknown;
  const writeAt = (offset: number, bytes: Uint8Array): void => {
    try {
      if (!failure) {
        attempt("write it", name, () => {
          file.seekSync(offset, Deno.SeekMode.Start);
          writeAll(file, bytes);
        });
      }
    } catch (error) {
      failure = error;
    }
  };
  const add = (member: Written): void => {
    const heading = tarHeading(member);
    writeAt(end, heading);
    end += heading.length;
  };
  const written = (path: string, { kind, size, mode, uid, gid, modified, device }: Status): Written => ({
    name: path,
    kind,
    size,
    mode,
    uid,
    gid,
    modified,
    device,
  });
  return {
    directory: (path, status) => add(written(path, status)),
    special: (path, status) => add(written(path, status)),
    link: (path, status, target) => add({ ...written(path, status), target }),
    hardLink(path, status, sameAs) {
      add({ ...written(path, status), sameAs });
      return true;
    },
    file(path, status, content) {
      const start = end;
      add(written(path, status));
      try {
        for (const [position, bytes] of content) writeAt(end + position, bytes);
        end += status.size + padding(status.size).length;
      } catch (error) {
        file.truncateSync(end = start);
        throw error;
      }
    },
    finish() {
      writeAt(end, endMark(end));
      if (failure) throw failure;
      attempt("write it", name, () => file.syncSync());
      return new Map();
    },
  };
}
