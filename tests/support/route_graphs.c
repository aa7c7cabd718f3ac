// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/route_graphs.h"

#include <stdio.h>
#include <sys/mman.h>

#include "loader/base/random.h"
#include "loader/kernel/fd.h"
#include "tests/support/sandbox.h"

char *fat_tree_dot(unsigned int k)
{
	GString *dot = g_string_new("graph {\n");
	unsigned int half = k / 2;

	for (unsigned int i = 0; i < k * half * half; i++) {
		unsigned int unit = i / half, pod = unit / half, place = unit % half,
			     port = i % half;

		g_string_append_printf(dot,
				       "\"edge%u\":\"swp%u\" -- \"h%u\":\"eth0\"\n"
				       "\"edge%u\":\"swp%u\" -- \"agg%u\":\"swp%u\"\n"
				       "\"agg%u\":\"swp%u\" -- \"core%u\":\"swp%u\"\n",
				       unit, port, i, unit, half + port, pod * half + port, place,
				       unit, half + port, place * half + port, pod);
	}
	return g_string_free(g_string_append(dot, "}\n"), FALSE);
}

struct topology *random_topology(uint32_t nodes, uint32_t extra, uint64_t *random)
{
	struct topology *topology = topology_new();

	for (uint32_t i = 0; i < nodes; i++) {
		g_autofree char *name = g_strdup_printf("n%u", i);

		topology_add_node(topology, name);
		if (i)
			topology_add_cable(topology, i, NULL, random_below(random, i), NULL);
	}
	for (uint32_t i = 0; i < extra; i++) {
		uint32_t a = random_below(random, nodes - 1) + 1;

		topology_add_cable(topology, a, NULL, random_below(random, a), NULL);
	}
	topology_finish(topology, random_next(random));
	return topology;
}

GArray *random_receivers(const struct topology *topology, const char *prefix, uint32_t last,
			 uint32_t count, uint64_t *random)
{
	GArray *receivers = g_array_new(FALSE, FALSE, sizeof(uint32_t));

	for (uint32_t n = 1; n <= last; n++) {
		if (random_below(random, last - n + 1) >= count - receivers->len)
			continue;

		g_autofree char *name = g_strdup_printf("%s%u", prefix, n);
		uint32_t node = topology_find(topology, name);

		g_array_append_val(receivers, node);
	}
	return receivers;
}

void sandbox_attach_route(const char *dot, const char *flags)
{
	AUTO_FD file = memfd_create("topology", MFD_CLOEXEC);

	g_assert_no_errno(dprintf(file, "%s", dot));
	sandbox_bloomplane("route attach --topology /proc/%d/fd/%d --node sw %s", getpid(), file,
			   flags);
}
