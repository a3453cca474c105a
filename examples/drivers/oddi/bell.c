/* bell: an OpenServer driver for PCI boards that interrupt when a button is pressed. */
#include <sys/types.h>
#include <sys/param.h>
#include <sys/errno.h>
#include <sys/user.h>
#include <sys/pci.h>
#include <sys/ci/ciintr.h>

#define BELL_BOARDS 2

static int bell_presses;

bellintr(vector)
int vector;
{
	bell_presses++;
	wakeup(&bell_presses);
}

bellinit()
{
	struct pci_devinfo board;
	driver_info info;
	int i;

	for (i = 0; i < BELL_BOARDS && pci_finddevice(0x1b36, 0x0005, i, &board); i++) {
		info.version = DRV_INFO_VERS_2;
		info.irq = IDIST_PCI_IRQ(board.slotnum, board.funcnum);
		info.bus = board.busnum;
		info.iosaddr = info.ioeaddr = 0;
		info.ipl = 5;
		info.weight = 5;
		info.intr = bellintr;
		info.route = IROUTE_GLOBAL;
		info.mode = IMODE_SHARED_CDRIVERIPL;
		info.processor_mask = 1;
		info.name = "bell";
		idistributed(&info);
	}
}

bellread(dev)
dev_t dev;
{
	int level = spl5();

	while (bell_presses == 0)
		sleep(&bell_presses, PZERO + 1);
	bell_presses--;
	splx(level);
	passc('\a');
}
