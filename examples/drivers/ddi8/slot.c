/* slot: a DDI 8 driver for a PCI hot-plug controller. */
#include <sys/types.h>
#include <sys/errno.h>
#include <sys/conf.h>
#include <sys/kmem.h>
#include <sys/confmgr.h>
#include <sys/hpci.h>
#include <sys/ddi.h>

struct slot {
	int id;
	cm_range_t ports;
	hpci_hpcd_t info;
};

static int
slot_fetch(rm_key_t key, char *name, void *value, size_t length)
{
	cm_args_t args;

	args.cm_key = key;
	args.cm_param = name;
	args.cm_val = value;
	args.cm_vallen = length;
	args.cm_n = 0;
	return cm_getval(&args);
}

static int
slot_ports(rm_key_t key, cm_range_t *ports)
{
	cm_num_t bus;
	int error;

	cm_begin_trans(key, RM_READ);
	error = slot_fetch(key, CM_BRDBUSTYPE, &bus, sizeof bus);
	if (error != 0)
		goto out;
	error = bus == CM_BUS_PCI ? slot_fetch(key, CM_IOADDR, ports, sizeof *ports) : ENODEV;
out:
	cm_end_trans(key);
	return error;
}

static int
slot_config(cfg_func_t func, void *idata, rm_key_t key)
{
	struct slot *soft = idata;
	cm_range_t ports;

	switch (func) {
	case CFG_VERIFY:
		return slot_ports(key, &ports) == 0 ? 0 : ENODEV;
	case CFG_ADD:
		if (slot_ports(key, &ports) != 0)
			return ENODEV;
		soft = kmem_zalloc(sizeof *soft, KM_SLEEP);
		soft->ports = ports;
		soft->id = hpci_attach(&soft->info);
		if (soft->id < 0) {
			kmem_free(soft, sizeof *soft);
			return ENOMEM;
		}
		*(void **)idata = soft;
		return 0;
	case CFG_REMOVE:
		hpci_detach(soft->id);
		kmem_free(soft, sizeof *soft);
		return 0;
	default:
		return EOPNOTSUPP;
	}
}

static const drvops_t slot_ops = { slot_config };
static const drvinfo_t slot_info = { &slot_ops, "slot", D_MP, NULL, 0 };

int
_load(void)
{
	return drv_attach(&slot_info);
}

int
_unload(void)
{
	drv_detach(&slot_info);
	return 0;
}
