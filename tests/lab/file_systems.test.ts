// Linux is the witness for bfs, UFS and ISO 9660.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { openServerTree, scratch, scratchFile, tool, treeAt } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

const cwd = scratch();
const LISTING = "find . -type f | sort | xargs md5sum; find . -type f | sort | xargs stat -c '%n %a %s %Y %u %g'";
const DISKS = ["bfs", "ufs", "iso", "update.iso"];

function machine() {
  const tree = openServerTree();
  tree.ok("configure NBUF=2000");
  tree.ok("export update.iso", { cwd });
  tool("cp", [scratchFile("bfs", Buffer.alloc(4 << 20)), `${cwd}/bfs`]);
  const script = `mkfs.bfs bfs; head -c 5000000 /dev/urandom >${tree.root}/large; chown 70000:9 ${tree.root}/large
    makefs -t ffs -s 16m -o bsize=4096,fsize=512 ufs ${tree.root} >/dev/null; genisoimage -quiet -R -o iso ${tree.root}`;
  tool("sh", ["-ec", script], { cwd });
  return DISKS.map((name) => `-drive file=${cwd}/${name},format=raw,if=virtio,file.locking=off`).join(" ");
}

function extracted(name) {
  const out = scratch();
  treeAt(`${cwd}/${name}`).ok(["extract", out]);
  return tool("sh", ["-c", LISTING], { cwd: out, env: { LC_ALL: "C" } });
}

const mounted = (options, script = "") => `mount ${options} /mnt; cd /mnt; ${script}\n${LISTING}; cd /; umount /mnt`;

labTest("bfs, UFS and ISO 9660", [], {
  async "what Linux has written to bfs, drvkit reads"(guest) {
    await guest.sh("/usr/local/bin/modprobe -a virtio_pci virtio_blk bfs ufs isofs; mkdir /mnt");
    const script =
      "for n in 1 512 70000; do head -c $n /dev/urandom >f$n; done; : >fourteen-bytes; rm f512; chmod 751 f1";
    assert.equal(await guest.sh(mounted("-t bfs /dev/vda", script)), extracted("bfs"));
  },

  async "UFS and Rock Ridge read as they do on Linux, and Linux mounts our update"(guest) {
    assert.equal(await guest.sh(mounted("-t ufs -o ro,ufstype=44bsd /dev/vdb")), extracted("ufs"));
    assert.equal(await guest.sh(mounted("-t iso9660 -o ro /dev/vdc")), extracted("iso"));
    // The guest's BusyBox does not read a tar as old as SCO's.
    const encoded = await guest.sh("mount -t iso9660 -o ro /dev/vdd /mnt; gzip </mnt/update.tar | base64");
    assert.match(tool("sh", ["-c", "base64 -d | tar tz"], { input: encoded }), /^drvkit.upd\/install$/m);
  },
}, {
  get machine() {
    return machine();
  },
});
