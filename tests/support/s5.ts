// Makes System V file systems and SCO disks from their descriptions, since no mkfs for them is to be had.
// deno-lint-ignore-file explicit-module-boundary-types
import { Buffer } from "node:buffer";

const BLOCK = 1024;
const FIRST_DATA = 34;
const TIME = 900_000_000;

/**
 * `files` gives each name its text, `{ link }`, `{ major, minor }`, or the files of a directory. Each must fit into the direct
 * blocks.
 */
export function fileSystem(blocks, files = {}, type = "S51K") {
  const image = Buffer.alloc(blocks * BLOCK);
  let nextBlock = FIRST_DATA;
  let nextInode = 2;
  const slot = (inode, name) => Buffer.concat([Buffer.from([inode & 255, inode >> 8]), Buffer.from(name)], 16);
  const slots = (inode, name) =>
    name.length > 14 ? [slot(0xffff, name.slice(0, 14)), ...slots(inode, name.slice(14))] : [slot(inode, name)];
  function add(node, parent) {
    const number = nextInode++;
    const [mode, content] = typeof node === "string" || Buffer.isBuffer(node)
      ? [0o100644, Buffer.from(node)]
      : "minor" in node
      ? [0o60600, Buffer.alloc(0)]
      : "link" in node
      ? [0o120777, Buffer.from(node.link)]
      : [
        0o40755,
        Buffer.concat([
          slot(number, "."),
          slot(parent, ".."),
          ...Object.entries(node).flatMap(([name, child]) => slots(add(child, number), name)),
        ]),
      ];
    const at = 2 * BLOCK + (number - 1) * 64;
    image.writeUInt16LE(mode, at);
    image.writeUInt16LE(mode >> 12 === 4 ? 2 : 1, at + 2);
    image.writeUInt32LE(content.length, at + 8);
    content.copy(image, nextBlock * BLOCK);
    for (let index = 0; index * BLOCK < content.length; index++) image.writeUIntLE(nextBlock++, at + 12 + 3 * index, 3);
    if (node.minor) image.writeUInt16LE((node.major ?? 0) * 256 + node.minor, at + 12);
    return number;
  }
  add(files, 2);
  if (type === "XENIX") {
    image.writeUInt16LE(FIRST_DATA, 1024);
    for (const [at, value] of [[1026, blocks], [1668, 0x46], [2040, 0x2b5544], [2044, 2]]) {
      image.writeUInt32LE(value, at);
    }
    return image;
  }
  // The free blocks form a chain of lists of 50, each of which is kept in the first block of the next.
  let free = [0];
  const writeList = (at) =>
    [free.length, ...free].forEach((value, index) => image.writeUInt32LE(value, at + 4 * index));
  for (let block = blocks - 1; block >= nextBlock; block--) {
    if (free.length === 50) writeList(block * BLOCK);
    free = free.length === 50 ? [block] : [...free, block];
  }
  writeList(520);
  const fields = {
    0: FIRST_DATA,
    4: blocks,
    420: TIME,
    432: blocks - nextBlock,
    436: (FIRST_DATA - 2) * 16 - nextInode + 1,
  };
  const marks = {
    500: 0x7c269d38 - TIME,
    504: type === "EAFS" ? 0xfd187e21 : 0xfd187e20,
    508: 2,
    ...type === "EAFS" && { 8: 0xffff },
  };
  for (const [at, value] of Object.entries({ ...fields, ...marks })) image.writeUInt32LE(value, 512 + Number(at));
  return image;
}

/**
 * A disk of 4 heads and 17 sectors, with one partition from its second track on, and these divisions from `base` on.
 */
export function divviedDisk(divisions, base = 340) {
  const image = Buffer.alloc(300 * 68 * 512);
  image.set([0x80, 1, 1, 0, 0x63, 3, 17, 0], 494);
  for (const [at, value] of [[502, 17], [506, 300 * 68 - 17]]) image.writeUInt32LE(value, at);
  for (const [at, value] of [[510, 0xaa55], [59 * 512, 0x1234], [61 * 512, 0x4321], [61 * 512 + 2, 15]]) {
    image.writeUInt16LE(value, at);
  }
  image.fill(0xff, 61 * 512 + 4, 62 * 512);
  let offset = 0;
  for (const [index, content] of divisions.entries()) {
    image.writeInt32LE(offset / 1024, 59 * 512 + 2 + 8 * index);
    image.writeInt32LE(content.length / 1024, 59 * 512 + 6 + 8 * index);
    image.set(content, base * 512 + offset);
    offset += content.length;
  }
  return image;
}
