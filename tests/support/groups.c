// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/groups.h"

#include <glib.h>
#include <stdio.h>
#include <unistd.h>

#include "loader/base/address.h"
#include "loader/base/random.h"
#include "tests/support/hex.h"
#include "tests/support/sandbox.h"
#include "tests/support/tool.h"

uint64_t population_slots(const struct population *population, uint32_t index)
{
	uint64_t seed = hash_mix(population->sets ? index % population->sets : index), slots = 0;

	while ((unsigned int)__builtin_popcountll(slots) < population->copies)
		slots |= SLOT_BIT(population->first +
				  random_below(&seed, population->end - population->first));
	return slots;
}

double population_load(const struct population *population)
{
	g_autofree char *path = NULL;
	FILE *file = fdopen(g_file_open_tmp("bloomplane-XXXXXX.csv", &path, NULL), "w");
	union ip_address address;

	g_assert(file);
	unlink(path);
	for (uint32_t index = 0; index < population->groups; index++) {
		address_set_ipv4(&address, group_address(index));
		for_each_bit(slot, population_slots(population, index))
			fprintf(file, "%s,p%llu\n", format_address(&address).text, slot + 1);
	}
	fflush(file);

	uint64_t start = monotonic_ns();

	sandbox_bloomplane("mcast load /proc/%d/fd/%d", getpid(), fileno(file));

	double seconds = (double)(monotonic_ns() - start) / NS_PER_S;

	fclose(file);
	return seconds;
}

char *port_list(int ports)
{
	GString *list = g_string_new(NULL);

	for (int n = 1; n <= ports; n++)
		g_string_append_printf(list, " p%d", n);
	return g_string_free(list, FALSE);
}

static void store_be16(uint8_t *bytes, uint16_t value)
{
	bytes[0] = value >> 8;
	bytes[1] = value;
}

void group_headers(uint8_t *frame, size_t length, uint32_t index)
{
	static GByteArray *headers;
	uint8_t *ip = frame + ETH_HLEN;
	__be32 group = group_address(index);
	uint32_t sum = 0;

	if (g_once_init_enter(&headers))
		g_once_init_leave(&headers,
				  bytes_from_hex("01005e000000 020000000001 0800"
						 "4500 0000 00000000 4011 0000 c6120001 00000000"
						 "1389 1389 0000 0000"));
	memcpy(frame, headers->data, headers->len);
	memcpy(ip + 16, &group, sizeof(group));
	memcpy(frame + 3, ip + 17, 3);
	frame[3] &= 0x7f;
	store_be16(ip + 2, length - ETH_HLEN);
	store_be16(ip + 24, length - ETH_HLEN - 20);
	for (int i = 0; i < 20; i += 2)
		sum += load_be16(ip + i);
	store_be16(ip + 10, 0xffff - sum % 0xffff);
}
