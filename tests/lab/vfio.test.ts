import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

const driverOf = async (guest, address) => /driver in use: (\S+)/.exec(await guest.sh(`lspci -k -s ${address}`))?.[1];

// Two functions of one slot share an IOMMU group.
const TWINS = "-device e1000,addr=8.0,multifunction=on,romfile= -device e1000,addr=8.1,romfile=";

labTest("drivers that make no interface", [["e1000", 0]], {
  async "vfio-pci takes a card by its name, and undo gives back the driver and the address"(guest) {
    await guest.sh("/usr/local/bin/modprobe e1000; realip addr add 192.0.2.1/24 dev eth0");
    const { out, err } = await guest.run("drvkit ndcfg idinstall vfio-pci ETHER 0 1 KEY=241");
    assert.equal(out, "net0\n", err);
    assert.match(err, /^ndcfg: warning: eth0 goes with its driver, and with it the address 192.0.2.1\/24.*\n$/);
    assert.equal(await driverOf(guest, "03.0"), "vfio-pci");
    assert.match(await guest.sh("drvkit ndcfg elements"), /net0 241 \S+ vfio_pci - bound/);
    assert.match(await guest.sh("drvkit undo; realip addr show eth0"), /192.0.2.1\/24/);
  },

  async "the rest of the IOMMU group is named, apply binds the card again, and idremove gives it back"(guest) {
    const { err } = await guest.run("drvkit ndcfg idinstall vfio_pci ETHER 0 1 KEY=641");
    assert.match(err, /warning: 0000:00:08.0 shares IOMMU group \d+ with 0000:00:08.1 \(e1000\)/);
    await guest.sh("echo 0000:00:08.0 >/sys/bus/pci/drivers/vfio-pci/unbind; drvkit apply");
    assert.equal(await driverOf(guest, "08.0"), "vfio-pci");
    await guest.sh("drvkit ndcfg idremove net0");
    assert.equal(await driverOf(guest, "08.0"), "e1000");
  },

  async "pci-stub takes one too, and a module that drives no card leaves it untouched"(guest) {
    const index = () => guest.sh("cat /sys/class/net/eth0/ifindex");
    const before = await index();
    failed(await guest.run("drvkit ndcfg idinstall llc2 ETHER 0 1 KEY=241"), /no driver for the pci bus[^]*as it was/);
    assert.equal(await index(), before);
    await guest.sh("drvkit ndcfg idinstall pci-stub OTHER 0 1 KEY=241");
    assert.equal(await driverOf(guest, "03.0"), "pci-stub");
  },
}, { machine: `-machine q35 -device intel-iommu ${TWINS}`, kernel: "intel_iommu=on" });
