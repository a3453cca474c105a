/* tick: a loadable DDI 7 driver for an ISA board that counts pulses. */
#include <sys/types.h>
#include <sys/errno.h>
#include <sys/cred.h>
#include <sys/ksync.h>
#include <sys/cmn_err.h>
#include <sys/moddefs.h>
#include <sys/confmgr.h>
#include <sys/ddi.h>
#include <sys/f_ddi.h>
#include "tick.h"

int tick_load(), tick_unload(), tick_verify();
MOD_ACDRV_WRAPPER(tick, tick_load, tick_unload, NULL, tick_verify, "pulse counter");

int tickdevflag = D_MP;
static LKINFO_DECL(tick_info, "tick", 0);
static lock_t *tick_lock;
static int tick_base, tick_count;

static int
tick_ports(key, range)
rm_key_t key;
cm_range_t *range;
{
	cm_args_t args;

	args.cm_key = key;
	args.cm_param = CM_IOADDR;
	args.cm_val = range;
	args.cm_vallen = sizeof *range;
	args.cm_n = 0;
	return cm_getval(&args);
}

tick_verify(key)
rm_key_t key;
{
	cm_range_t range;
	int result = ENODEV;

	if (tick_ports(key, &range) != 0)
		goto out;
	if (inb(range.startaddr + TICK_ID) == TICK_SIGNATURE)
		result = 0;
out:
	return result;
}

tick_load()
{
	cm_range_t range;

	if (tick_ports(cm_getbrdkey("tick", 0), &range) != 0) {
		cmn_err(CE_WARN, "tick: cm_addval(&args) has not set IOADDR");
		return ENODEV;
	}
	tick_base = range.startaddr;
	tick_lock = LOCK_ALLOC(1, plhi, &tick_info, KM_SLEEP);
	return 0;
}

tick_unload()
{
	LOCK_DEALLOC(tick_lock);
	return 0;
}

int
tickioctl(dev_t dev, int cmd, void *arg, int mode, cred_t *cred, int *result)
{
	pl_t level;
	int total;

	if (cmd != TICK_TOTAL)
		return EINVAL;
	level = LOCK(tick_lock, plhi);
	total = tick_count += inb(tick_base + TICK_DATA);
	UNLOCK(tick_lock, level);
	return copyout(&total, arg, sizeof total) ? EFAULT : 0;
}
