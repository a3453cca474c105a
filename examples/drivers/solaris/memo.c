/* memo: a Solaris driver that keeps a short note, and passes other ioctls on to the console. */
#include <sys/types.h>
#include <sys/errno.h>
#include <sys/file.h>
#include <sys/uio.h>
#include <sys/cred.h>
#include <sys/stat.h>
#include <sys/termios.h>
#include <sys/modctl.h>
#include <sys/conf.h>
#include <sys/ddi.h>
#include <sys/sunddi.h>
#include <sys/sunldi.h>

#define	MEMO_SET	(('m' << 8) | 1)
#define	MEMO_WIDTH	(('m' << 8) | 2)

static kmutex_t memo_lock;
static char memo_text[64];
static ldi_handle_t memo_console;

static int
memo_read(dev_t dev, struct uio *uio, cred_t *cred)
{
	char copy[64];

	if (getminor(dev) != 0)
		return (ENXIO);
	mutex_enter(&memo_lock);
	bcopy(memo_text, copy, sizeof (copy));
	mutex_exit(&memo_lock);
	return (uiomove(copy, sizeof (copy), UIO_READ, uio));
}

static int
memo_ioctl(dev_t dev, int cmd, intptr_t arg, int mode, cred_t *cred, int *result)
{
	struct winsize size;
	char text[64];
	int error = 0;

	switch (cmd) {
	case MEMO_SET:
		if (ddi_copyin((void *)arg, text, sizeof (text), mode) != 0) {
			error = EFAULT;
			break;
		}
		mutex_enter(&memo_lock);
		bcopy(text, memo_text, sizeof (text));
		mutex_exit(&memo_lock);
		break;
	case MEMO_WIDTH:
		error = ldi_ioctl(memo_console, TIOCGWINSZ, (intptr_t)&size, FKIOCTL, cred, result);
		if (error == 0)
			*result = size.ws_col;
		break;
	default:
		error = ldi_ioctl(memo_console, cmd, arg, mode, cred, result);
	}
	return (error);
}

static int
memo_attach(dev_info_t *node, ddi_attach_cmd_t cmd)
{
	ldi_ident_t ident;
	int error;

	if (cmd != DDI_ATTACH || ldi_ident_from_dip(node, &ident) != 0)
		return (DDI_FAILURE);
	error = ldi_open_by_name("/dev/console", FREAD, kcred, &memo_console, ident);
	ldi_ident_release(ident);
	if (error != 0)
		return (DDI_FAILURE);
	mutex_init(&memo_lock, NULL, MUTEX_DRIVER, NULL);
	return (ddi_create_minor_node(node, "memo", S_IFCHR, 0, DDI_PSEUDO, 0));
}

static struct cb_ops memo_entries = {
	nulldev, nulldev, nodev, nodev, nodev, memo_read, nodev, memo_ioctl,
	nodev, nodev, nodev, nochpoll, ddi_prop_op, NULL, D_MP
};
static struct dev_ops memo_ops = {
	DEVO_REV, 0, ddi_no_info, nulldev, nulldev, memo_attach, nodev, nodev, &memo_entries
};
static struct modldrv memo_driver = { &mod_driverops, "memo", &memo_ops };
static struct modlinkage memo_linkage = { MODREV_1, &memo_driver, NULL };

int
_init(void)
{
	return (mod_install(&memo_linkage));
}

int
_info(struct modinfo *info)
{
	return (mod_info(&memo_linkage, info));
}
