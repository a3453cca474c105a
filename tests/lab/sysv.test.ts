import assert from "node:assert/strict";
import { failed, scratch, scratchFile, tool, treeAt } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";
import { fileSystem } from "../support/s5.ts";

const image = scratchFile("s51k.img", fileSystem(8000));
const LISTING =
  `find . -type f | sort | xargs md5sum; find . -type f | sort | xargs stat -c '%n %a %s %Y'; readlink link`;

labTest("a System V file system", [], {
  async "what Linux has written, drvkit reads: holes, all levels of indirect blocks, links and freed slots"(guest) {
    const seen = await guest.sh(`/usr/local/bin/modprobe -a virtio_pci virtio_blk sysv
      mkdir /mnt; mount -t sysv /dev/vda /mnt; cd /mnt; mkdir -p a/b many
      for size in 0 1 1024 10240 10241 272385 900000; do head -c $size /dev/urandom >a/f$size; done
      for block in 3 200 40000 65801 65802 70000; do dd if=/dev/urandom of=a/b/holes bs=1k count=2 seek=$block conv=notrunc; done
      for number in $(seq 200); do echo $number >many/$number; done; rm many/1?; echo full >fourteen-bytes
      chmod 751 a/f1; ln a/f1 hard; ln -s a/b/holes link
      ${LISTING}; cd /; umount /mnt`);
    const cwd = scratch();
    treeAt(image).ok(["extract", cwd]);
    assert.equal(tool("sh", ["-c", LISTING], { cwd, env: { LC_ALL: "C" } }), seen);
  },

  async "a block device is read, and is changed only with a state directory"(guest) {
    assert.equal(
      await guest.sh("drvkit --root /dev/vda extract /tmp/x link many/7; cat /tmp/x/many/7"),
      "copied 2 files to /tmp/x\n7\n",
    );
    const change = "drvkit --root /dev/vda devcfg -a tg0 autoneg=ON";
    failed(await guest.run(change), /is a device; set DRVKIT_STATE_DIR/);
    await guest.sh(`DRVKIT_STATE_DIR=/tmp/state ${change}; test ! -e /dev/vda.drvkit`);
  },
}, { machine: `-drive file=${image},format=raw,if=virtio` });
