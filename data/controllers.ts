// Controllers and their OpenServer drivers, in the format of a root's own etc/drvkit/controllers.

export const CONTROLLERS = `
8086:7010  wd     ide      "PIIX3 IDE controller"
8086:7111  wd     ide      "PIIX4 IDE controller"
ISA        ad     narrow   "Adaptec AHA-154x"
104b:1040  blc    scsi     "BusLogic BT-958"  "the stock blc finds no disk on VMware's BusLogic; release 3.05.1 of the driver does"
1000:0012  slha   scsi     "LSI 53C895A"
1000:0030  lsil   scsi     "LSI Logic Parallel"
1000:0054  lsil   scsi     "LSI Logic SAS"  "the name lsil for the driver of the LSI Logic SAS is a guess; release 5.0.7V has such a driver"
1af4:1004  vscsi  scsi     "virtio SCSI controller"
1022:2000  pnt    network  "AMD PCnet"
8086:100e  eeG    network  "Intel 82540EM"
8086:100f  eeG    network  "Intel 82545EM"
`;
