/* peek: a UDI driver that reads the version field of its firmware file when it is first asked for its usage. */
#define UDI_VERSION 0x101
#include <udi.h>

static udi_ubit8_t peek_version[16];

static void
peek_got_version(udi_cb_t *gcb, udi_instance_attr_type_t type, udi_size_t length)
{
	if (type != UDI_ATTR_FILE || length < sizeof peek_version)
		udi_memset(peek_version, 0, sizeof peek_version);
	udi_usage_res(UDI_MCB(gcb, udi_usage_cb_t));
}

static void
peek_usage(udi_usage_cb_t *cb, udi_ubit8_t level)
{
	udi_instance_attr_get(peek_got_version, UDI_GCB(cb), "<firmware:128", 0, peek_version, 16);
}

static void
peek_devmgmt(udi_mgmt_cb_t *cb, udi_ubit8_t operation, udi_ubit8_t parent)
{
	udi_devmgmt_ack(cb, 0, UDI_OK);
}

static udi_mgmt_ops_t peek_ops = { peek_usage, udi_enumerate_no_children, peek_devmgmt, udi_final_cleanup_ack };
static const udi_ubit8_t peek_flags[4] = { 0 };
static udi_primary_init_t peek_primary = { &peek_ops, peek_flags, 0, 0, sizeof (udi_init_context_t), 0, 0 };
udi_init_t udi_init_info = { &peek_primary };
