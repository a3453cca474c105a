import assert from "node:assert/strict";
import { readReply } from "../../lib/linux/network/netlink.ts";
import { succeeded } from "../support/drvkit.ts";
import { namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

/** A message of this type and with these flags, whose body is one number. */
const message = (type, flags, number) => new Uint8Array(new Uint32Array([20, type | flags << 16, 0, 0, number]).buffer);
const replyOf = (...datagrams) => readReply(() => datagrams.shift());

Deno.test("a dump that the kernel marks as interrupted is not used, and a reply that is cut short is refused", () => {
  const row = message(16, 2, 7);
  const done = message(3, 2, 0);
  assert.deepEqual(replyOf(row, row, done).map(([number]) => number), [7, 7]);
  assert.equal(replyOf(row, message(16, 0x12, 7), done), undefined);
  assert.equal(replyOf(row, message(3, 0x12, 0)), undefined);
  for (const length of [19, 8]) assert.throws(() => replyOf(row.subarray(0, length), done), /cut short/);
});

testWith("namespace ethtool", "an altname is an identifier, also where the altnames fill more than 64 KiB", () => {
  using space = namespace();
  const long = "x".repeat(120);
  space.sh(`for i in $(seq 490); do echo link property add dev tap0 altname ${long}$i; done | ip -batch -`);
  succeeded(space.run(`devcfg -d /hw/net/if_tun -a ${long}490 coal_frames_rx=8`));
  assert.match(space.witness("tap0"), /rx-frames:\s+8/);
});
