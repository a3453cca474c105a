// The command lines whose results each release has to keep. The lines of a script share one directory, and each is
// run by sh. Those that call drvkit are compared; the others only prepare. Scripts may be added but never changed.

// deno-lint-ignore explicit-module-boundary-types
export const lines = (text) => text.trim().split("\n").map((line) => line.trim());
const SAMPLE = "drvkit init sys --sample";
const NOTHING = "drvkit init sys";
const PACKAGE = String.raw`mkdir pkg; cd pkg; echo 'wdg ocrw icH wdg 0 0 1 2 -1' >Master; echo code >Driver.o; ` +
  String.raw`echo 'wdg Y 1 5 1 10 240 24f 0 0' >System; echo 'wdg wdg0 c 0' >Node; echo 'WDGBUF 4 1 9' >Mtune`;
const ROWS =
  "00: f4 1a 00 10 07 00 10 00 00 00 00 02 00 00 00 00\\n10: 01 c0 00 00 00 00 00 00 00 00 00 00 00 00 00 00\\n" +
  "20: 00 00 00 00 00 00 00 00 00 00 00 00 f4 1a 01 00\\n30: 00 00 00 00 00 00 00 00 00 00 00 00 0b 01 00 00\\n";

/** DRVKIT_ROOT is the directory `sys`. */
export const TREE_SCRIPTS = {
  configure: lines(`
    ${SAMPLE}
    drvkit configure -y NBUF
    drvkit configure -y NBUFF
    drvkit configure -x
    drvkit configure -j NEXTMAJOR
    drvkit configure -jsio
    drvkit configure -j none
    drvkit configure -t -v 3 -m 7 -c
    drvkit configure -t -m 50 -c
    drvkit configure -t
    drvkit configure -A 3f0 3ff
    drvkit configure -V 11
    drvkit configure --dry-run NBUF=2000 MAXUP=300
    drvkit configure NBUF=2000 MAXUP=300
    drvkit configure NBUF=2000
    drvkit configure NCLIST=5
    drvkit configure -o NCLIST=5
    drvkit configure -w NCLIST=6
    drvkit configure -a wdgopen wdgread wdgintr -c -m 40 -v 5 -I 240 24f
    drvkit configure -a sndopen -c -m 40
    drvkit configure -a sndopen -c -m 41 -v 11 -I 248 257 -C 2
    drvkit configure -a -X 256 -c -m 40 --dry-run
    drvkit configure -a -i -S -G -D -O -P -Q -p -q -M 4 0 -U 2 -T 4 -l 6 -J d0000 d3fff -c -m 40 --dry-run
    drvkit configure -a -s -h tmod --dry-run
    drvkit configure -d -Y -c -m 40
    drvkit configure -d wdgread -R -H -c -m 40 --dry-run
    drvkit configure -d -Z -c -m 40 --dry-run
    drvkit configure -d -c -m 40
    drvkit configure -d -Y -h ad
    drvkit configure -a -g mouse mshandler
    drvkit configure -f mdevice mtune -r NBUF=2000
    drvkit configure --config-h
    drvkit configure -k
    printf '1\\n3000\\n' | drvkit configure
    printf 'q\\n' | drvkit configure
    drvkit history
    drvkit history 1
    drvkit history 99
    drvkit undo --dry-run
    drvkit undo
    echo '* mine' >>sys/etc/conf/cf.d/mevent
    drvkit undo
    drvkit undo --force
  `),
  id_tools: lines(`
    ${SAMPLE}
    ${PACKAGE}
    drvkit majorsinuse
    drvkit vectorsinuse
    drvkit idcheck -p wdg
    cd pkg; drvkit idinstall -a -k wdg --dry-run
    cd pkg; drvkit idinstall -k wdg
    cd pkg; drvkit idinstall -a wdg
    cd pkg; drvkit idinstall -k -M wdg
    cd pkg; drvkit idinstall -u -e -k -s wdg
    drvkit idinstall -g -s wdg
    drvkit idinstall -g -m wdg
    drvkit idcheck -r -p wdg
    drvkit idcheck -r -v 10
    drvkit idcheck -r -d 2
    drvkit idcheck -r -a -l 3f8 -u 3ff
    drvkit idcheck -c -l d0000 -u dffff -i /etc/conf/cf.d
    drvkit idcheck
    drvkit idtune WDGBUF 5
    echo n | drvkit idtune WDGBUF 6
    echo y | drvkit idtune WDGBUF 6
    drvkit idtune -m WDGBUF 2
    drvkit idtune -f WDGBUF 20 -min 2 -max 30
    drvkit idtune -f NONE 1
    drvkit idinstall -d wdg
    drvkit idinstall -d wdg
  `),
  trees: lines(`
    ${SAMPLE}
    drvkit init sys
    drvkit init other
    drvkit check
    drvkit map
    drvkit map --svg map.svg
    printf 'MAXUP 200\\nNBUFF 1\\n' >>sys/etc/conf/cf.d/stune; echo 'Stp Y 1 0 0 0 0 0 0 0' >sys/etc/conf/sdevice.d/Stp
    sed -i 's/^ct\\tN/ct\\tY/' sys/etc/conf/cf.d/sdevice
    drvkit check
    drvkit check --fix --dry-run
    drvkit check --fix
    printf '00:03.0 Ethernet\\n${ROWS}' >dump
    drvkit import dump
    drvkit import dump
    drvkit ndcfg pcilong
    echo '{"boards":[{"bus":"MCA","slot":3,"id":"0x6D16","pos":"01 a4"},{"bus":"I2O","slot":8,"id":"0x0020"},{"bus":"PCCARD","slot":0,"id":"0x0101058900"}]}' | drvkit import -
    printf 'mcashort\\nmcalong\\ni2oshort\\ni2olong\\npccardshort\\npccardlong\\n' | drvkit ndcfg
    printf 'KEY MODNAME IRQ IOADDR BRDBUSTYPE\\n20 asyc 4 3f8 3ff 1\\n' | drvkit import -
    drvkit import nothing
    drvkit apply
    drvkit --root nowhere check
  `),
  ndcfg_queries: lines(`
    ${SAMPLE}
    ${
    [
      "count;location;driver;showrejects;bcfgpathtoindex /etc/inst/nd/mdi/gbe/gbe.bcfg;showindex ne;showdriver 0",
      "showbus 2;showname 1;showhelpfile 0;showcustomnum 0;showcustom 0 1;showvariable 2 port;showalltopologies LAN",
      "showtopo ETHER;showfailover;bcfghasverify;version;pcishort;pcilong 3;eisashort;eisalong;mcashort;resmgr",
      "resdump 5;resget 3 BRDID;resget 3 BRDID 0 4;resget 3 BRDID:2;resshowkey IRQ=10;resshowunclaimed;hpsldump",
      "pcivendor 0x8086;pcivendor 32902;pcivendor 8086;pcivendor intel;nlist hz;nlist hz 5;auths;showserialttys",
      "isaautodetect get 2;showbus 99;showbus;cuont;-h showtopo TOKEN;-ah pcishort;-t showtopo ETHER;-t showbus 99",
      "pcishort -h;showtopo -a TOKEN;-q count;-v -D 3 count;-W 5 -n -m count;-l log count;-j -l log count",
      "-f /etc/inst/nd/mdi/ne/ne-isa.bcfg;-f /none;'!' echo hello;'!' false;--dry-run '!' echo hello;'showbus 2'",
    ].join(";").split(";").map((command) => `drvkit ndcfg ${command}`).join("\n")
  }
    printf 'count # all\\nunloadall\\ncount\\nloaddir /etc/inst/nd/mdi/ne\\nloadfile /etc/inst/nd/mdi/ring/ring-mca.bcfg\\nlocation\\nbye\\ncount\\n' | drvkit ndcfg
    printf 'verbose\\nquiet\\nmore off\\nclear\\ndebug 0\\ntcl 1\\ncount\\nnone\\nquit\\n' | drvkit ndcfg
    printf 'none\\ncount\\n' | drvkit ndcfg -e
    printf 'DRIVER_NAME=zed\\nBUS=PCI\\nBOARD_IDS=0x11112222\\nFILES="Driver.o Master System"\\n' >zed.bcfg
    drvkit ndcfg -f zed.bcfg
  `),
  ndcfg_changes: lines(`
    ${SAMPLE}
    drvkit ndcfg resmgr --script
    drvkit ndcfg idinstall 0 ETHER 0 1 KEY=3
    drvkit ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100
    drvkit ndcfg resmgr --script
    drvkit ndcfg -b idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp
    drvkit ndcfg idinstall 0 ETHER 0 1 KEY=4 SPEED=0 --force
    drvkit ndcfg idmodify net0 SPEED=1000
    drvkit ndcfg setfailover net1 net0
    printf 'elements\\npromiscuous\\nshowisacurrent net1\\nshowcustomcurrent net0\\nelementtoindex net1\\n' | drvkit ndcfg
    printf 'hpslgetstate net0\\nhpslcanhotplug net0\\nhpslsuspend net0\\nhpslresume net0\\ntest net0\\n' | drvkit ndcfg
    drvkit ndcfg resetfailover net1
    drvkit ndcfg isaautodetect set net1 IRQ=15
    drvkit ndcfg -d : resput 1 NOTE,s=a:b UNIT=2
    drvkit ndcfg resput 1 UNIT=3 --json IPL=5
    echo 'resput 1 IRQ=5 7 NOTE={one value} UNIT=4 #four' | drvkit ndcfg
    drvkit ndcfg resdump 1
    rm sys/usr/lib/netcfg/query/net0
    drvkit ndcfg -S
    drvkit ndcfg idremove net1 1
    drvkit ndcfg idremove net9
    drvkit ndcfg stamp /stand/unix release 2 --dry-run
    drvkit ndcfg stamp /stand/unix -- -v
    echo 'stamp /stand/unix "release  3" of {the kernel} # a comment' | drvkit ndcfg
    drvkit ndcfg getstamp /stand/unix
    cp sys/etc/inst/nd/mdi/gbe/Driver.o .
    drvkit getstamp Driver.o
    drvkit stamp Driver.o 'gbe 2.1'
    drvkit getstamp Driver.o
    drvkit stamp sys/etc/conf/cf.d/stune text
  `),
  devcfg: lines(`
    ${SAMPLE}
    drvkit devcfg --list
    drvkit devcfg -d /hw/net/if_tg -g
    drvkit devcfg -v -d /hw/net/if_tg -c -f sys/etc/config/if_tg.options
    drvkit devcfg -d /hw/net/if_tg -f "$PWD/sys/etc/config/if_tg.options"
    drvkit devcfg -a tg2 coal_usecs_rx=100
    drvkit devcfg -a tg2 flow_ctrl = off
    drvkit devcfg -a tg2 autoneg=maybe
    mkdir -p sys/etc/drvkit/hw/net; echo '{"labels":{"note":{"type":"string"}}}' >sys/etc/drvkit/hw/net/if_tg.json
    drvkit devcfg -a tg2 'note="a b"'
    drvkit devcfg -d /hw/net/if_tg -g
    printf 'DEVICE: tg0\\n{\\nautonek=ON\\n' | drvkit devcfg -d /hw/net/if_tg -s -f -
    drvkit devcfg -d /hw/net/if_tg --diff
    drvkit devcfg -d /hw/net/if_xx -g
    drvkit devcfg --confirm
    drvkit devcfg
  `),
  lint: lines(`
    ${NOTHING}
    printf '#include <sys/ddi.h>\\n#include <sys/sunddi.h>\\nint f(intptr_t a, int mode) { int v; ddi_copyin((void *)a, &v, 4, 0); return 0; }\\n' >a.c
    drvkit lint a.c
    drvkit lint --dialect solaris a.c
    drvkit lint --explain copy-efault
    drvkit lint
    mkdir pkg; echo 'wdg ocrw icH wdg 0 0 1 2' >pkg/Master; echo 'wdg Y 1 5 1 10 240 24f 0 0' >pkg/System
    drvkit lint pkg
    drvkit lint --sarif a.c
  `),
  usage: lines(`
    ${NOTHING}
    drvkit --version
    drvkit
    drvkit chekc
    drvkit --help
    ${
    "configure ndcfg devcfg idcheck idtune idinstall majorsinuse vectorsinuse init import check map lint stamp getstamp history undo apply completions man link"
      .split(" ").map((name) => `drvkit ${name} --help`).join("\n")
  }
    drvkit ndcfg help
    drvkit man configure
    drvkit completions bash
    drvkit completions csh
    drvkit link links
    links/majorsinuse
  `),
};

/** On the host, in a network namespace with two taps. */
export const NAMESPACE_SCRIPT = lines(`
  for tap in tap0 tap1; do ethtool -s $tap speed 1000 duplex full; done
  printf 'DEVICE: defaults\\n{\\ncoal_frames_rx=8\\n}\\nDEVICE: tap1\\n{\\nautoneg=OFF\\nlink_pref=100_FULL\\n}\\n' >nics
  drvkit apply
  drvkit devcfg -d /hw/net/if_tun -c -f nics
  drvkit devcfg -d /hw/net/if_tun --diff -f nics
  drvkit devcfg -d /hw/net/if_tun -f nics --dry-run
  drvkit devcfg -d /hw/net/if_tun -f nics
  drvkit devcfg -d /hw/net/if_tun -f nics
  drvkit devcfg -d /hw/net/if_tun -a tap0 offload_gro=OFF
  drvkit devcfg -d /hw/net/if_tun -a tap0 coal_frames_rx=4 coal_usecs_rx=5
  echo yes | drvkit devcfg -d /hw/net/if_tun -a tap0 coal_frames_rx=16 --confirm-within 60
  drvkit devcfg -d /hw/net/if_tun -a tap0 coal_frames_rx=32 --confirm-within 1
  drvkit undo
  drvkit devcfg -d /hw/net/if_tun -g
  ethtool -C tap0 rx-frames 2
  drvkit devcfg -d /hw/net/if_tun --diff
  drvkit apply
  drvkit apply
  drvkit history
`);

/** In the lab, with two e1000 cards. The driver's index depends on the kernel, so it is looked up and not compared. */
export const LAB_SCRIPT = lines(`
  /usr/local/bin/drvkit ndcfg showindex e1000 >/tmp/index
  drvkit ndcfg idinstall $(cat /tmp/index) ETHER 0 1 KEY=241 copybreak=100
  drvkit ndcfg idinstall $(cat /tmp/index) ETHER 0 1 KEY=321
  realip link set eth0 down; realip link set eth1 down; realip addr add 192.0.2.9/24 dev eth1
  printf 'elements\\npromiscuous\\nhpslcanhotplug net0\\nidmodify net0 copybreak=200\\nshowcustomcurrent net0\\n' | drvkit ndcfg
  printf 'hpslsuspend net1\\nhpslgetstate net1\\nhpslresume net1\\nsetfailover net1 net0\\n' | drvkit ndcfg
  realip addr flush dev eth1
  printf 'setfailover net1 net0\\nresetfailover net1\\nidremove net1\\n' | drvkit ndcfg
  drvkit undo
  drvkit devcfg -d /hw/net/if_e1000 -a eth0 ring_rx=512
  drvkit apply
`);
