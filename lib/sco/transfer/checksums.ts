// The sums that an old system's own programs print.

/** What `sum -r` prints first. It has 16 bits, so a match proves little. */
export function rotatingSum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => ((sum >> 1) + ((sum & 1) << 15) + byte) & 0xffff, 0);
}

const POLYNOMIAL = 0x04c11db7;

/** What `cksum` prints first: POSIX's CRC of the bytes and of their count. */
export function posixCrc(bytes: Uint8Array): number {
  let crc = 0;
  const add = (byte: number): void => {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? crc << 1 ^ POLYNOMIAL : crc << 1;
  };
  bytes.forEach(add);
  for (let count = bytes.length; count > 0; count = Math.floor(count / 256)) add(count % 256);
  return ~crc >>> 0;
}
