// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/firewall/nftables.h"

#include <errno.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "loader/kernel/netlink.h"
#include "loader/kernel/netns.h"

#define READ_ATTEMPTS 5
/* NFTA_DEVICE_PREFIX of Linux 6.17, which older headers lack. */
#define DEVICE_PREFIX (NFTA_DEVICE_NAME + 1)

static const char *const family_names[NFPROTO_NUMPROTO] = {
	[NFPROTO_INET] = "inet",     [NFPROTO_IPV4] = "ip",	  [NFPROTO_IPV6] = "ip6",
	[NFPROTO_BRIDGE] = "bridge", [NFPROTO_NETDEV] = "netdev",
};

/* What is asked about: a family's table, or a chain of it. */
struct subject {
	uint8_t family;
	const char *table, *chain;
};

static const struct nlattr *attribute(const struct nlmsghdr *message, uint16_t type)
{
	return netlink_attribute(message, sizeof(struct nfgenmsg), type);
}

static uint32_t number(const struct nlattr *attribute)
{
	return bpf_ntohl(netlink_number(attribute, 0));
}

static int ask(uint8_t question, uint16_t flags, const struct subject *subject, mnl_cb_t callback,
	       void *context)
{
	struct netlink_request request;
	struct nfgenmsg *header = netlink_begin(&request, NFNL_SUBSYS_NFTABLES << 8 | question,
						flags, sizeof(*header));

	request.bus = NETLINK_NETFILTER;
	if (subject) {
		header->nfgen_family = subject->family;
		mnl_attr_put_strz(request.message,
				  subject->chain ? NFTA_RULE_TABLE : NFTA_TABLE_NAME,
				  subject->table);
		if (subject->chain)
			mnl_attr_put_strz(request.message, NFTA_RULE_CHAIN, subject->chain);
	}
	return netlink_send(&request, callback, context);
}

static int take_generation(const struct nlmsghdr *message, void *generation)
{
	*(uint32_t *)generation = number(attribute(message, NFTA_GEN_ID));
	return MNL_CB_OK;
}

static int take_dormancy(const struct nlmsghdr *message, void *dormant)
{
	*(bool *)dormant = number(attribute(message, NFTA_TABLE_FLAGS)) & NFT_TABLE_F_DORMANT;
	return MNL_CB_OK;
}

static int take_first_rule(const struct nlmsghdr *message UNUSED, void *found)
{
	*(bool *)found = true;
	return MNL_CB_STOP;
}

/* In doubt, it is. */
static bool is_in_force(const struct subject *chain, bool accepts)
{
	const struct subject table = { chain->family, chain->table, NULL };
	bool has_rules = false, dormant = false;

	if (accepts && !ask(NFT_MSG_GETRULE, NLM_F_DUMP, chain, take_first_rule, &has_rules) &&
	    !has_rules)
		return false;
	ask(NFT_MSG_GETTABLE, 0, &table, take_dormancy, &dormant);
	return !dormant;
}

static enum chain_scope scope_of(uint8_t family, unsigned int hook)
{
	switch (family) {
	case NFPROTO_BRIDGE:
		return chain_scope_in_bridge(hook);
	case NFPROTO_IPV4:
		return chain_scope_in_ip(hook, SEES_IPV4);
	case NFPROTO_IPV6:
		return chain_scope_in_ip(hook, SEES_IPV6);
	case NFPROTO_INET:
		return hook == NF_INET_INGRESS ? SEES_DEVICE : chain_scope_in_ip(hook, SEES_IP);
	default:
		return family == NFPROTO_NETDEV ? SEES_DEVICE : SEES_NOTHING;
	}
}

static struct chain *add(GArray *chains, enum chain_scope scope, const struct subject *chain)
{
	return chains_add(chains, scope, "the nftables chain %s %s %s", family_names[chain->family],
			  chain->table, chain->chain);
}

static int take_chain(const struct nlmsghdr *message, void *chains)
{
	const struct nfgenmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *hook = attribute(message, NFTA_CHAIN_HOOK), *device;
	const struct nlattr *devices = netlink_nested(hook, NFTA_HOOK_DEVS);
	const struct subject chain = { header->nfgen_family,
				       netlink_text(attribute(message, NFTA_CHAIN_TABLE)),
				       netlink_text(attribute(message, NFTA_CHAIN_NAME)) };
	enum chain_scope scope =
		scope_of(chain.family, number(netlink_nested(hook, NFTA_HOOK_HOOKNUM)));

	if (!hook || scope == SEES_NOTHING ||
	    !is_in_force(&chain, number(attribute(message, NFTA_CHAIN_POLICY)) == NF_ACCEPT))
		return MNL_CB_OK;
	if (scope != SEES_DEVICE)
		add(chains, scope, &chain);
	else if (devices)
		mnl_attr_for_each_nested(device, devices) {
			struct chain *added = add(chains, scope, &chain);

			g_strlcpy(added->device, netlink_text(device), sizeof(added->device));
			added->device_is_prefix = mnl_attr_get_type(device) == DEVICE_PREFIX;
		}
	return MNL_CB_OK;
}

/* A dump fails if the ruleset changes under it. */
static GArray *read_chains(void)
{
	for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
		g_autoptr(GArray) chains = g_array_new(FALSE, FALSE, sizeof(struct chain));

		if (!ask(NFT_MSG_GETCHAIN, NLM_F_DUMP, NULL, take_chain, chains))
			return g_steal_pointer(&chains);
	}
	return NULL;
}

void nftables_add_chains(GArray *chains)
{
	static struct {
		uint64_t netns;
		uint32_t generation;
		GArray *chains;
	} last;
	/* Each request to a kernel without nftables would run modprobe. */
	static bool kernel_lacks_it;
	uint32_t generation = 0;
	uint64_t netns = 0;

	if (kernel_lacks_it || ask(NFT_MSG_GETGEN, 0, NULL, take_generation, &generation)) {
		kernel_lacks_it |= errno == EPROTONOSUPPORT || errno == EINVAL;
		if (!kernel_lacks_it)
			chains_add_unreadable(chains, SEES_BRIDGED, "nftables");
		return;
	}
	if (netns_cookie(&netns) < 0 || !last.chains || last.netns != netns ||
	    last.generation != generation) {
		g_clear_pointer(&last.chains, g_array_unref);
		last = (typeof(last)){ netns, generation, read_chains() };
	}
	if (last.chains)
		g_array_append_vals(chains, last.chains->data, last.chains->len);
	else
		chains_add_unreadable(chains, SEES_BRIDGED, "nftables");
}
