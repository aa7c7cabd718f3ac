// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast alloc`: free addresses of the class that the attached plan has for a group's size. */
#include <inttypes.h>
#include <stdio.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/members.h"
#include "loader/mcast/verbs/commands.h"

#define MAX_COUNT 1000000
#define ADDRESS_BITS 128
/* An IPv4 group's MAC address keeps this much of it. */
#define MAC_BITS_MASK 0x7fffff

static struct {
	uint64_t size, class, count;
	bool ipv6, reuse;
} flags = { .count = 1 };

struct allocation {
	struct mcast_design *design;
	GHashTable *joined; /* the addresses that have a member in any VLAN */
	json_t *groups;
};

static guint address_hash(const void *key)
{
	const union ip_address *address = key;

	return hash_add(hash_mix(address->halves[0]), address->halves[1]);
}

static gboolean addresses_equal(const void *a, const void *b)
{
	return address_equal(a, b);
}

/* The tightest class that takes the size. */
static int choose_class(const struct mcast_design *design, unsigned int *chosen)
{
	uint32_t largest = 0;

	for (uint32_t i = 1; i < design->class_count; i++)
		largest = MAX(largest, design->classes[i].largest_group);
	if (!largest)
		return fail("the switch has no plan that gives classes to sizes; write one with "
			    "'bloomplane mcast plan --output FILE' and apply it with "
			    "'bloomplane mcast attach --plan FILE'");
	if (flags.size > largest)
		return misuse("--size is %" PRIu64 ", and the plan's network has only %u hosts",
			      flags.size, largest);
	if (flags.class >= design->class_count)
		return misuse("--class is %" PRIu64 ", and the plan has %u classes", flags.class,
			      design->class_count - 1);

	*chosen = flags.class;
	for (uint32_t i = 1; !flags.class && i < design->class_count; i++) {
		uint32_t limit = design->classes[i].largest_group;

		if (limit >= flags.size &&
		    (!*chosen || limit < design->classes[*chosen].largest_group))
			*chosen = i;
	}
	return 0;
}

/* Switches that go by MAC address flood a group that shares one with 224.0.0.0/24. */
static bool would_be_flooded(const union ip_address *address)
{
	return address_is_ipv4(address)
		       ? (bpf_ntohl(address->words[3]) & MAC_BITS_MASK) <= UINT8_MAX
		       : address_is_link_local_group(address);
}

static void allocate_from(struct allocation *allocation, struct mcast_design_prefix *prefix)
{
	uint64_t room = MIN(1ULL << MIN(ADDRESS_BITS - prefix->length, 32), UINT32_MAX);
	union ip_address address = prefix->address;

	if (flags.reuse)
		prefix->allocated = 0;
	if (would_be_flooded(&address) && !address_is_ipv4(&address))
		return;
	while (prefix->allocated < room && json_array_size(allocation->groups) < flags.count) {
		address.words[3] = prefix->address.words[3] | bpf_htonl(prefix->allocated++);
		/* A longer prefix inside this one may belong to another class. */
		if (!would_be_flooded(&address) &&
		    !g_hash_table_contains(allocation->joined, &address) &&
		    mcast_design_class_of(allocation->design, &address) == prefix->class)
			json_array_append_new(allocation->groups,
					      json_string(format_address(&address).text));
	}
}

static int allocate(struct allocation *allocation, unsigned int class)
{
	struct mcast_design *design = allocation->design;

	for (uint32_t i = 0; i < design->prefix_count; i++)
		if (design->prefixes[i].class == class &&
		    address_is_ipv4(&design->prefixes[i].address) != flags.ipv6)
			allocate_from(allocation, &design->prefixes[i]);
	if (json_array_size(allocation->groups) < flags.count)
		return fail("class %u has %zu free %s addresses left, of %" PRIu64 " asked for; %s",
			    class, json_array_size(allocation->groups),
			    flags.ipv6 ? "IPv6" : "IPv4", flags.count,
			    flags.reuse ? "plan with a larger pool"
					: "--reuse takes back those that have no member");
	return 0;
}

static void print_groups(const json_t *result)
{
	const json_t *groups = json_object_get(result, "groups");

	for (size_t i = 0; i < json_array_size(groups); i++)
		puts(json_string_value(json_array_get(groups, i)));
}

static int run_alloc(char **arguments UNUSED)
{
	g_autoptr(McastSwitch) sw = NULL;
	unsigned int class = 0;

	if (!flags.size == !flags.class)
		return misuse("give either --size, the group's number of receivers, or --class");
	TRY(mcast_open(ACCESS_WRITE, &sw));
	TRY(choose_class(&sw->design, &class));

	struct mcast_design *pinned = pins_array(&sw->instance->pins, "mcast_design");
	g_autoptr(GArray) entries = mcast_entries(sw);
	g_autoptr(GHashTable) joined = g_hash_table_new(address_hash, addresses_equal);
	json_auto_t *groups = json_array();

	if (!pinned || !entries)
		return FAILED;
	for (guint i = 0; i < entries->len; i++)
		g_hash_table_add(joined,
				 &g_array_index(entries, struct mcast_entry, i).group.address);
	TRY(allocate(&(struct allocation){ &sw->design, joined, groups }, class));

	/* No program reads these, so they need no rebuild. */
	for (uint32_t i = 0; i < pinned->prefix_count; i++)
		pinned->prefixes[i].allocated = sw->design.prefixes[i].allocated;
	return output_result(json_pack("{sO sO si si}", "group", json_array_get(groups, 0),
				       "groups", groups, "class", class, "hashes",
				       sw->design.classes[class].role_hashes[ROLE_DOWN]),
			     print_groups);
}

const struct command mcast_alloc_command = {
	.name = "alloc",
	.summary = "hand out a free group address of the class that suits a group's size",
	.details = "It needs a plan, from 'mcast attach --plan'. An address is free if it has no "
		   "member in any VLAN and has not been handed out before. Each switch keeps its "
		   "own count, so in a network, allocate on one.",
	.flags =
		(const struct setting[]){
			SETTING_COUNT(
				"size", "R", &flags.size, 1, UINT32_MAX,
				"the group's receivers; its ports, if the plan has no fat-tree"),
			SETTING_COUNT("class", "N", &flags.class, 1, MCAST_MAX_CLASSES - 1,
				      "take this class of the plan, whatever the size"),
			SETTING_COUNT("count", "N", &flags.count, 1, MAX_COUNT,
				      "hand out N addresses"),
			SETTING_SWITCH("ipv6", &flags.ipv6, "hand out IPv6 addresses"),
			SETTING_SWITCH("reuse", &flags.reuse,
				       "start the class over, with addresses that have no member"),
			{},
		},
	.run = run_alloc,
};
