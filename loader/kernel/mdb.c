// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/mdb.h"

#include <linux/filter.h>
#include <linux/if_bridge.h>
#include <linux/in.h>
#include <sys/socket.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"

#define DUMP_ATTEMPTS 20
/* Bounds the time in one wake-up, however fast hosts join. */
#define MAX_READS 1024

static union ip_address address_from(const void *bytes, bool ipv4)
{
	union ip_address address = {};

	if (ipv4)
		address_set_ipv4(&address, *(const __be32 *)bytes);
	else
		memcpy(&address, bytes, sizeof(address));
	return address;
}

/* A struct br_mdb_entry, followed by attributes. */
static void take_entry(const struct nlattr *info, GArray *permanent)
{
	const struct br_mdb_entry *raw = mnl_attr_get_payload(info);
	bool ipv4 = raw->addr.proto == bpf_htons(ETH_P_IP), includes = false, has_source = false;
	struct mdb_entry entry = { .group = address_from(&raw->addr.u, ipv4),
				   .ifindex = raw->ifindex,
				   .vlan = raw->vid,
				   .blocks = raw->flags & MDB_FLAGS_BLOCKED };
	const struct nlattr *attr = (const void *)(raw + 1);
	const char *end = (const char *)raw + mnl_attr_get_payload_len(info);

	/* The bridge repeats a member of all sources under each source that another port names. */
	if (raw->state != MDB_PERMANENT || !raw->addr.proto || raw->flags & MDB_FLAGS_STAR_EXCL)
		return;
	for (; mnl_attr_ok(attr, end - (const char *)attr); attr = mnl_attr_next(attr)) {
		if (mnl_attr_get_type(attr) == MDBA_MDB_EATTR_GROUP_MODE)
			includes = mnl_attr_get_u8(attr) == MCAST_INCLUDE;
		if (mnl_attr_get_type(attr) == MDBA_MDB_EATTR_SOURCE) {
			entry.source = address_from(mnl_attr_get_payload(attr), ipv4);
			has_source = true;
		}
	}
	/* Each source that an entry includes has an entry of its own. */
	if (has_source || !includes)
		g_array_append_val(permanent, entry);
}

static int take_database(const struct nlmsghdr *message, void *context)
{
	const size_t header = sizeof(struct br_port_msg);
	const struct nlattr *groups = netlink_attribute(message, header, MDBA_MDB), *group, *item;
	const struct nlattr *routers = netlink_attribute(message, header, MDBA_ROUTER);
	struct mdb *mdb = context;

	if (groups)
		mnl_attr_for_each_nested(group, groups)
			mnl_attr_for_each_nested(item, group)
				take_entry(item, mdb->permanent);
	if (routers)
		mnl_attr_for_each_nested(item, routers)
			g_array_append_vals(mdb->routers, mnl_attr_get_payload(item), 1);
	return MNL_CB_OK;
}

void mdb_empty(struct mdb *mdb)
{
	mdb_clear(mdb);
	mdb->permanent = g_array_new(FALSE, FALSE, sizeof(struct mdb_entry));
	mdb->routers = g_array_new(FALSE, FALSE, sizeof(uint32_t));
}

void mdb_clear(struct mdb *mdb)
{
	g_clear_pointer(&mdb->permanent, g_array_unref);
	g_clear_pointer(&mdb->routers, g_array_unref);
}

int mdb_read(struct mdb *mdb)
{
	struct netlink_request request;
	struct br_port_msg *header =
		netlink_begin(&request, RTM_GETMDB, NLM_F_DUMP, sizeof(*header));

	header->family = AF_BRIDGE;
	for (int attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
		mdb_empty(mdb);
		/* A kernel whose bridges cannot snoop has no database. */
		if (!netlink_send(&request, take_database, mdb) || errno == EOPNOTSUPP)
			return 0;
		if (errno != EINTR)
			break;
	}
	return fail("cannot list the bridges' multicast groups: %s", netlink_complaint());
}

/* A burst of learnt entries would overrun the socket, and each overrun costs a whole dump. */
static int ignore_learnt_entries(int watch)
{
	const uint32_t kind = NLMSG_LENGTH(sizeof(struct br_port_msg));
	const uint32_t entry = kind + 3 * NLA_HDRLEN;
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, kind + offsetof(struct nlattr, nla_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, bpf_htons(MDBA_MDB), 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, entry + offsetof(struct br_mdb_entry, state)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, MDB_TEMPORARY, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = { ARRAY_SIZE(code), code };

	return setsockopt(watch, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}

int mdb_watch(void)
{
	AUTO_FD watch = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
	struct sockaddr_nl self = { .nl_family = AF_NETLINK, .nl_groups = 1U << (RTNLGRP_MDB - 1) };

	if (watch < 0 || ignore_learnt_entries(watch) ||
	    bind(watch, (struct sockaddr *)&self, sizeof(self)))
		return fail_errno("cannot follow the bridges' multicast groups");
	return fd_steal(&watch);
}

bool mdb_has_changed(int watch)
{
	_Alignas(struct nlmsghdr) char notice[8192];
	g_auto(Mdb) news = {};
	bool lost = false;

	mdb_empty(&news);
	for (int reads = 0; reads < MAX_READS; reads++) {
		ssize_t length = recv(watch, notice, sizeof(notice), 0);

		if (length < 0 && errno != ENOBUFS)
			break;
		lost |= length < 0 || mnl_cb_run(notice, length, 0, 0, take_database, &news) < 0;
	}
	return lost || news.permanent->len || news.routers->len;
}
