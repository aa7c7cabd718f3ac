// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/rights/denials.h"

#include "loader/base/log.h"

struct grant {
	struct ip_prefix prefix;
	uint16_t slot;
	bool sends;
};

/* A prefix comes before those that lie within it, and they before any other. */
static int compare_grants(const void *left, const void *right)
{
	const struct ip_prefix *a = left, *b = right;

	return memcmp(&a->address, &b->address, sizeof(a->address))
		       ?: (int)a->length - (int)b->length;
}

static void list_grants(const struct mcast_prefixes *prefixes, struct grant grant, GArray *grants,
			struct port_set *limited)
{
	if (prefixes->limited)
		port_set_add(limited, grant.slot);
	for (unsigned int i = 0; i < prefixes->count; i++) {
		grant.prefix = mcast_prefixes_at(prefixes, i);
		g_array_append_val(grants, grant);
	}
}

static struct denial *denial_at(GArray *denials, guint index)
{
	return &g_array_index(denials, struct denial, index);
}

/* Each prefix starts with the denials of the longest one around it, and takes its own out. */
static void apply_grants(const GArray *grants, GArray *denials)
{
	struct open_prefix {
		struct ip_prefix prefix;
		guint index;
	} around[129] = {}, *top = around;

	for (guint i = 0; i < grants->len; i++) {
		const struct grant *grant = &g_array_index(grants, struct grant, i);

		while (top > around && !prefix_contains(&top->prefix, &grant->prefix.address))
			top--;
		if (top->prefix.length != grant->prefix.length) {
			struct denial inner = { { grant->prefix.length, {} },
						denial_at(denials, top->index)->ports };

			memcpy(inner.key.address, &grant->prefix.address,
			       sizeof(inner.key.address));
			*++top = (struct open_prefix){ grant->prefix, denials->len };
			g_array_append_val(denials, inner);
		}

		struct mcast_denials *ports = &denial_at(denials, top->index)->ports;

		port_set_remove(grant->sends ? &ports->send : &ports->join, grant->slot);
	}
}

GArray *denials_derive(struct mcast_rights *const rights[SLOT_COUNT])
{
	g_autoptr(GArray) grants = g_array_new(FALSE, FALSE, sizeof(struct grant));
	GArray *denials = g_array_new(FALSE, FALSE, sizeof(struct denial));
	struct denial others = {};

	for (int slot = 0; slot < SLOT_COUNT; slot++) {
		if (!rights[slot])
			continue;
		list_grants(&rights[slot]->join, (struct grant){ .slot = slot }, grants,
			    &others.ports.join);
		list_grants(&rights[slot]->send, (struct grant){ .slot = slot, .sends = true },
			    grants, &others.ports.send);
	}
	g_array_append_val(denials, others);
	g_array_sort(grants, compare_grants);
	apply_grants(grants, denials);
	return denials;
}

static int compare_keys(const void *left, const void *right)
{
	const struct mcast_prefix_key *a = left, *b = right;

	return (int)a->length - (int)b->length
		       ?: memcmp(a->address, b->address, sizeof(a->address));
}

/* Not by map_each(), whose batches keep their place as a hash map's do. */
static int read_stored(const struct map *trie, GArray *denials)
{
	struct mcast_prefix_key last;
	struct denial denial;

	while (!bpf_map_get_next_key(trie->fd, denials->len ? &last : NULL, &denial.key) &&
	       !bpf_map_lookup_elem(trie->fd, &denial.key, &denial.ports)) {
		g_array_append_val(denials, denial);
		last = denial.key;
	}
	return errno == ENOENT ? 0 : fail_errno("cannot read the ports' rights");
}

static const struct denial *find(const GArray *denials, const struct denial *wanted)
{
	return denials->len
		       ? bsearch(wanted, denials->data, denials->len, sizeof(*wanted), compare_keys)
		       : NULL;
}

/* So the longest prefixes are written first, and the shortest removed first. */
int denials_store(const struct map *trie, GArray *denials)
{
	g_autoptr(GArray) stored = g_array_new(FALSE, FALSE, sizeof(struct denial));

	TRY(read_stored(trie, stored));
	g_array_sort(stored, compare_keys);
	g_array_sort(denials, compare_keys);
	for (guint i = denials->len; i-- > 0;) {
		const struct denial *new = denial_at(denials, i), *old = find(stored, new);

		if ((!old || memcmp(&old->ports, &new->ports, sizeof(new->ports)) != 0) &&
		    bpf_map_update_elem(trie->fd, &new->key, &new->ports, BPF_ANY))
			return fail_errno("cannot store the ports' rights");
	}
	for (guint i = 0; i < stored->len; i++) {
		const struct denial *old = denial_at(stored, i);

		if (!find(denials, old) && bpf_map_delete_elem(trie->fd, &old->key))
			return fail_errno("cannot store the ports' rights");
	}
	return 0;
}
