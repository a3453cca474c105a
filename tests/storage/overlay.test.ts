import { readArchive } from "../../lib/storage/archive/archive.ts";
import { CPIO } from "../../lib/storage/archive/cpio.ts";
import { overlayVolume } from "../../lib/storage/overlay.ts";
import { scratch } from "../support/drvkit.ts";
import { testContract } from "./contract.ts";

testContract("an overlay", () => {
  const empty = new Uint8Array([...new TextEncoder().encode(`070707${"0".repeat(53)}00001300000000000TRAILER!!!`), 0]);
  const { source } = readArchive(
    { size: () => empty.length, readAt: (at, length) => empty.subarray(at, at + length) },
    "empty",
    CPIO,
  );
  return overlayVolume(source, `${scratch()}/state`, "empty");
});
