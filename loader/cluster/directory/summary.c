// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/summary.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#define MORE_BYTES 0x80

/* The place of the first fingerprint that is not below `print`. */
static uint32_t place_of(const struct shard *shard, uint32_t print)
{
	uint32_t low = 0, high = shard->count;

	while (low < high) {
		uint32_t middle = (low + high) / 2;

		if (shard->prints[middle] < print)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_at(const struct shard *shard, uint32_t place, uint32_t print)
{
	return place < shard->count && shard->prints[place] == print;
}

void summary_clear(struct summary *summary)
{
	for (int index = 0; index < SUMMARY_SHARDS; index++)
		g_free(summary->shards[index].prints);
	*summary = (struct summary){};
}

bool summary_has(const struct summary *summary, uint32_t print)
{
	const struct shard *shard = &summary->shards[shard_of(print)];

	return is_at(shard, place_of(shard, print), print);
}

uint32_t summary_count(const struct summary *summary)
{
	uint32_t count = 0;

	for (int index = 0; index < SUMMARY_SHARDS; index++)
		count += summary->shards[index].count;
	return count;
}

uint64_t summary_shards(const struct summary *summary)
{
	uint64_t shards = 0;

	for (int index = 0; index < SUMMARY_SHARDS; index++)
		shards |= (uint64_t)(summary->shards[index].count > 0) << index;
	return shards;
}

bool summary_add(struct summary *summary, uint32_t print)
{
	struct shard *shard = &summary->shards[shard_of(print)];
	uint32_t place = place_of(shard, print);
	bool is_new = !is_at(shard, place, print);

	shard->prints = g_renew(uint32_t, shard->prints, shard->count + 1);
	memmove(shard->prints + place + 1, shard->prints + place,
		(shard->count++ - place) * sizeof(print));
	shard->prints[place] = print;
	return is_new;
}

bool summary_remove(struct summary *summary, uint32_t print)
{
	struct shard *shard = &summary->shards[shard_of(print)];
	uint32_t place = place_of(shard, print);

	if (!is_at(shard, place, print))
		return false;
	memmove(shard->prints + place, shard->prints + place + 1,
		(--shard->count - place) * sizeof(print));
	return !is_at(shard, place, print);
}

static int compare_prints(const void *left, const void *right)
{
	uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;

	return (a > b) - (a < b);
}

uint64_t summary_replace(struct summary *summary, uint32_t *prints, size_t count)
{
	uint64_t changed = 0;
	size_t first = 0, end = 0;

	if (count)
		qsort(prints, count, sizeof(*prints), compare_prints);
	for (unsigned int index = 0; index < SUMMARY_SHARDS; index++, first = end) {
		struct shard *shard = &summary->shards[index];

		while (end < count && shard_of(prints[end]) == index)
			end++;

		size_t bytes = (end - first) * sizeof(*prints);

		if (shard->count == end - first &&
		    (!bytes || !memcmp(shard->prints, prints + first, bytes)))
			continue;
		g_free(shard->prints);
		shard->prints = bytes ? g_memdup2(prints + first, bytes) : NULL;
		shard->count = end - first;
		changed |= 1ULL << index;
	}
	return changed;
}

bool shard_lost_any(const struct shard *before, const struct shard *after)
{
	for (uint32_t i = 0, j = 0; i < before->count; i++) {
		while (j < after->count && after->prints[j] < before->prints[i])
			j++;
		if (!is_at(after, j, before->prints[i]))
			return true;
	}
	return false;
}

/* The edition, and then the gap before each fingerprint, seven bits to a byte. */
GBytes *shard_encode(const struct shard *shard, unsigned int index)
{
	const uint64_t edition[] = { htobe64(shard->edition.token), htobe64(shard->edition.stamp) };
	uint8_t *bytes = g_malloc(sizeof(edition) + shard->count * sizeof(uint32_t));
	uint8_t *end = mempcpy(bytes, edition, sizeof(edition));
	uint64_t next = (uint64_t)index << SUMMARY_SHARD_SHIFT;

	for (uint32_t i = 0; i < MIN(shard->count, SHARD_MAX_PRINTS); i++) {
		if (shard->prints[i] < next)
			continue;

		uint32_t gap = shard->prints[i] - next;

		for (; gap >= MORE_BYTES; gap >>= 7)
			*end++ = gap | MORE_BYTES;
		*end++ = gap;
		next = shard->prints[i] + 1ULL;
	}
	return g_bytes_new_take(bytes, end - bytes);
}

bool shard_decode(const uint8_t *bytes, size_t size, unsigned int index, struct shard *shard)
{
	uint64_t edition[2], next = (uint64_t)index << SUMMARY_SHARD_SHIFT, gap = 0;
	uint32_t count = 0, shift = 0;

	if (size < sizeof(edition))
		return false;
	memcpy(edition, bytes, sizeof(edition));

	g_autofree uint32_t *prints = g_new(uint32_t, MIN(size, SHARD_MAX_PRINTS));

	for (size_t at = sizeof(edition); at < size; at++) {
		gap |= (uint64_t)(bytes[at] & ~MORE_BYTES) << shift;
		shift += 7;
		if (bytes[at] & MORE_BYTES && shift < SUMMARY_SHARD_SHIFT)
			continue;
		next += gap;
		if (bytes[at] & MORE_BYTES || next >> SUMMARY_SHARD_SHIFT != index ||
		    count == SHARD_MAX_PRINTS)
			return false;
		prints[count++] = next++;
		gap = shift = 0;
	}
	if (shift)
		return false;
	*shard = (struct shard){ { be64toh(edition[0]), be64toh(edition[1]) },
				 count,
				 g_memdup2(prints, count * sizeof(*prints)) };
	return true;
}
