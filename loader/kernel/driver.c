// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/driver.h"

#include <linux/ethtool.h>
#include <linux/genetlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <string.h>
#include <sys/ioctl.h>

#include "loader/kernel/fd.h"
#include "loader/kernel/netlink.h"

/* From linux/netdev.h, which Linux 6.1 lacks. */
#define NETDEV_GET 1
#define NETDEV_IFINDEX 1
#define NETDEV_XDP_FEATURES 3
#define XDP_FEATURE_REDIRECT 2
#define XDP_FEATURE_TRANSMIT 4

static bool ethtool(const char *name, void *command)
{
	AUTO_FD fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ifreq request = { .ifr_data = command };

	g_strlcpy(request.ifr_name, name, sizeof(request.ifr_name));
	return fd >= 0 && !ioctl(fd, SIOCETHTOOL, &request);
}

void driver_name(const struct link *link, char name[DRIVER_NAME_SIZE])
{
	struct ethtool_drvinfo info = { .cmd = ETHTOOL_GDRVINFO };

	ethtool(link->name, &info);
	g_strlcpy(name, info.driver, DRIVER_NAME_SIZE);
}

uint32_t driver_value(const char *interface, uint32_t command)
{
	struct ethtool_value value = { .cmd = command };

	return ethtool(interface, &value) ? value.data : 0;
}

static uint32_t count_features(const char *interface)
{
	g_autofree struct ethtool_sset_info *set = g_malloc0(sizeof(*set) + sizeof(set->data[0]));

	set->cmd = ETHTOOL_GSSET_INFO;
	set->sset_mask = 1ULL << ETH_SS_FEATURES;
	return ethtool(interface, set) ? set->data[0] : 0;
}

/* A feature's number may change between kernels; its name does not. */
static bool is_active(const char *interface, const char *feature)
{
	uint32_t count = count_features(interface), words = count / 32 + 1;
	g_autofree struct ethtool_gstrings *names =
		g_malloc0(sizeof(*names) + (size_t)count * ETH_GSTRING_LEN);
	g_autofree struct ethtool_gfeatures *state =
		g_malloc0(sizeof(*state) + words * sizeof(state->features[0]));

	*names = (struct ethtool_gstrings){ ETHTOOL_GSTRINGS, ETH_SS_FEATURES, count };
	*state = (struct ethtool_gfeatures){ ETHTOOL_GFEATURES, words };
	if (!count || !ethtool(interface, names) || !ethtool(interface, state))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!strcmp((const char *)names->data + i * ETH_GSTRING_LEN, feature))
			return state->features[i / 32].active >> i % 32 & 1;
	return false;
}

bool driver_filters_vlans(const struct link *link)
{
	return strcmp(link->kind, "veth") != 0 && is_active(link->name, "rx-vlan-filter");
}

struct question {
	uint16_t attribute;
	void *answer;
	size_t size;
	bool answered;
};

static int take_answer(const struct nlmsghdr *message, void *context)
{
	struct question *question = context;
	const struct nlattr *attribute =
		netlink_attribute(message, sizeof(struct genlmsghdr), question->attribute);

	question->answered = attribute && mnl_attr_get_payload_len(attribute) == question->size;
	if (question->answered)
		memcpy(question->answer, mnl_attr_get_payload(attribute), question->size);
	return MNL_CB_OK;
}

static void begin(struct netlink_request *request, uint16_t family, uint8_t command)
{
	struct genlmsghdr *header = netlink_begin(request, family, 0, sizeof(*header));

	*header = (struct genlmsghdr){ .cmd = command, .version = 1 };
	request->bus = NETLINK_GENERIC;
}

static bool ask(struct netlink_request *request, struct question question)
{
	return !netlink_send(request, take_answer, &question) && question.answered;
}

struct driver_xdp driver_xdp(const struct link *link)
{
	struct netlink_request request;
	uint16_t family = 0;
	uint64_t features = 0;

	begin(&request, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	mnl_attr_put_strz(request.message, CTRL_ATTR_FAMILY_NAME, "netdev");
	if (!ask(&request,
		 (struct question){ CTRL_ATTR_FAMILY_ID, &family, .size = sizeof(family) }))
		return (struct driver_xdp){};

	begin(&request, family, NETDEV_GET);
	mnl_attr_put_u32(request.message, NETDEV_IFINDEX, link->ifindex);

	bool known = ask(&request, (struct question){ NETDEV_XDP_FEATURES, &features,
						      .size = sizeof(features) });

	return (struct driver_xdp){ known, features & XDP_FEATURE_REDIRECT,
				    features & XDP_FEATURE_TRANSMIT };
}
