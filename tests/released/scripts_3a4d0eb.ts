// The command lines that are new in the release 3a4d0eb. scripts.ts says how they are run.
import { lines } from "./scripts.ts";

const OPENSERVER = "drvkit init sys --sample=openserver";
const PROXMOX = String
  .raw`printf 'scsihw: lsi\nscsi0: local-lvm:vm-100-disk-0\nnet0: e1000=BC:24:11:00:00:01\n' >100.conf`;

/** DRVKIT_ROOT is the directory `sys`, and FIXTURES has what that release has stored. */
/** The files of one change may or may not get the same time, and `check` names the newest. */
const NE_IS_NEWEST = "touch -d '+1 minute' sys/var/opt/K/SCO/link/1.1/etc/conf/sdevice.d/ne";

export const TREE_SCRIPTS = {
  scsi: lines(`
    ${OPENSERVER}
    drvkit check
    drvkit map
    drvkit scsi
    drvkit scsi add blc Sdsk 0 1 0 --dry-run
    drvkit scsi add blc Sdsk 0 1 0
    drvkit scsi add 'Stp=blc(0,0,2,0)'
    drvkit scsi add blc Stp 0 99 0
    drvkit scsi move --from blc --to slha
    drvkit scsi remove Stp 0
    drvkit scsi remove Stp 0
    drvkit scsi lst
    drvkit scsi move --from blc
    drvkit diff
    drvkit undo --to 1
    drvkit undo --to 9
    drvkit history --prune 1 --dry-run
    drvkit history --prune 1
    drvkit history --prune soon
    drvkit history
    drvkit undo --to 0
  `),
  move: lines(`
    ${OPENSERVER}
    ${PROXMOX}
    drvkit move --to qemu --dry-run
    drvkit move --to proxmox --disk scsi --dry-run
    drvkit move --to vmware --disk blc --network pnt
    ${NE_IS_NEWEST}
    drvkit check
    drvkit undo
    drvkit move --to 100.conf --dry-run
    drvkit move --to qemo
    drvkit move --to qemu --disk floppy
    drvkit import 100.conf
    ${NE_IS_NEWEST}
    drvkit check
    printf 'name=serial base=0x3F8 offset=0x7 vec=4 dma=- unit=0\\n' | drvkit import -
  `),
  backups: lines(`
    ${OPENSERVER}
    rm -r sys/var/lib; tar -czf backup.tgz --sort=name -C sys .; head -c 3000 /dev/zero | tr '\\0' x >junk
    drvkit --root backup.tgz configure -y MAXUP
    drvkit --root backup.tgz diff
    drvkit --root backup.tgz export none.tar
    drvkit --root backup.tgz configure NBUF=2000
    drvkit --root backup.tgz diff
    drvkit --root backup.tgz export update.tar --dry-run
    drvkit --root backup.tgz export update.img
    drvkit --root backup.tgz export update.sh
    drvkit --root backup.tgz export update.sh
    drvkit --root backup.tgz export update.zip
    ROOT=$PWD/sys sh update.sh; grep -q 2000 sys/var/opt/K/SCO/link/1.1/etc/conf/cf.d/stune; ROOT=$PWD/sys sh update.sh -u
    drvkit --root backup.tgz extract out stand --dry-run
    drvkit --root backup.tgz extract out stand
    drvkit --root backup.tgz extract out stand
    drvkit --root backup.tgz extract all
    drvkit --root backup.tgz extract out nothing
    drvkit extract out
    drvkit --root junk check
    drvkit disk backup.tgz
    gzip -dc $FIXTURES/disk.img.gz >disk.img
    drvkit disk disk.img
    drvkit --root disk.img configure -y NBUF
    drvkit --root disk.img:0 extract stand
    drvkit --root disk.img:7 check
    drvkit collect >collect
  `),
  unixware: lines(`
    drvkit init sys --sample=unixware
    drvkit check
    drvkit ndcfg resshowunclaimed
    drvkit configure -y NBUF
    drvkit scsi
    drvkit move --to qemu
  `),
  linux_at_rest: lines(`
    mkdir -p sys/etc/sysctl.d; printf 'vm.swappiness = 10\\n' >sys/etc/sysctl.d/10-own.conf
    drvkit configure -y vm.swappiness
    drvkit configure vm.swappiness=20 net.ipv4.ip_forward=1
    drvkit configure --why vm.swappiness
    drvkit configure -x
    echo 'net.core.somaxconn = 99' | drvkit configure --load -
    drvkit configure --unset net.ipv4.ip_forward
    drvkit configure --temporary vm.swappiness=1
    drvkit check
    drvkit undo
    drvkit install-service
  `),
  lint_options: lines(`
    printf '#include <sys/ddi.h>\\n#include <sys/sunddi.h>\\n#ifdef ON\\nint f(intptr_t a, int mode) { int v; ddi_copyin((void *)a, &v, 4, 0); return 0; }\\n#endif\\n' >a.c
    drvkit lint -D ON a.c
    drvkit lint -U ON a.c
    drvkit lint -D ON --rule 'copy-*' --no-rule copy-flags a.c
    drvkit lint --baseline known --write-baseline a.c
    drvkit lint --baseline known a.c
    drvkit lint --rule none a.c
  `),
  usage: lines(`
    drvkit --help
    ${
    "configure devcfg init scsi move collect disk extract diff export lint history undo apply install-service"
      .split(" ").map((name) => `drvkit ${name} --help`).join("\n")
  }
    drvkit disk
    drvkit export a b
    drvkit check --fox
    drvkit move --to
  `),
};

/** On the host, in namespaces with a tap0 and with empty directories for what is saved. */
export const HOST_SCRIPT = lines(`
  ethtool -s tap0 speed 1000 duplex full; ip link set tap0 address 02:00:00:00:00:01
  drvkit configure -y net.ipv4.ip_default_ttl
  drvkit configure net.ipv4.ip_default_ttl=65 --dry-run
  drvkit configure net.ipv4.ip_default_ttl=65
  drvkit configure --why net.ipv4.ip_default_ttl
  drvkit configure --temporary net.ipv4.ip_default_ttl=66
  drvkit configure --at-boot net.ipv4.tcp_syncookies=0
  drvkit configure net.ipv4.ip_default_ttl=999
  drvkit configure net.ipv4.ip_defualt_ttl=9
  drvkit check
  drvkit check --fix
  drvkit configure --unset net.ipv4.tcp_syncookies
  printf 'DRIVER: /hw/net\\nDEVICE: tap*\\n{\\nmtu=1400\\ntxqueuelen=500\\n}\\nDRIVER: /hw/kernel\\nDEVICE: defaults\\n{\\nnet.ipv4.ip_default_ttl=70\\n}\\n' >host
  drvkit devcfg -c -f host
  drvkit devcfg --diff -f host
  drvkit devcfg -f host
  drvkit devcfg -g
  drvkit devcfg -d /hw/net -a 02:00:00:00:00:01 mtu=1300
  drvkit devcfg -d /hw/net -g
  ip link set tap0 mtu 1500
  drvkit devcfg --diff
  drvkit apply --device tap0
  drvkit apply --device none0
  drvkit undo --to 1
  drvkit history
  drvkit check
`);
