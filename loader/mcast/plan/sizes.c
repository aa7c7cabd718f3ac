// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/plan/sizes.h"

#include "loader/base/bulk.h"
#include "loader/base/log.h"
#include "loader/base/text/numbers.h"
#include "loader/optimize/fat_tree.h"

int plan_check_fat_tree(unsigned int ports)
{
	if (ports % 2)
		return misuse(
			"--fat-tree is %u; a fat-tree's switches have an even number of ports",
			ports);
	return 0;
}

uint32_t *plan_read_sizes(const char *path, unsigned int ports, size_t *count)
{
	static const char *const columns[] = { "size", "members", "receivers", NULL };
	g_autofree char *what = g_strdup_printf("the group's size, in a fat-tree of %u hosts,",
						fat_tree_hosts(ports));
	struct number_format format = { what, columns, 1, fat_tree_hosts(ports), .whole = true };
	g_autoptr(GArray) numbers = numbers_read(path, &format);

	if (!numbers)
		return NULL;

	uint32_t *sizes = bulk_new(uint32_t, numbers->len);

	for (size_t i = 0; i < numbers->len; i++)
		sizes[i] = g_array_index(numbers, double, i);
	*count = numbers->len;
	return sizes;
}
