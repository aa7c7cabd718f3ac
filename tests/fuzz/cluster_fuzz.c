// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The peers' protocol, from the bytes on the wire into the directory. The first byte of an input
 * picks whether the rest arrives raw, or as frames that a holder of the key has signed.
 */
#include <assert.h>

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/address.c"
#include "loader/base/log.c"
#include "loader/base/value.c"
#include "loader/cluster/directory/directory.c"
#include "loader/cluster/directory/record.c"
#include "loader/cluster/directory/summary.c"
#include "loader/cluster/peers/channel.c"
/* NOLINTEND(bugprone-suspicious-include) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

struct globals globals;

static const union ip_address near = { .bytes = { 0xfd, 1 } }, far = { .bytes = { 0xfd, 2 } };

/* Signed frames, each as a type, a length and a body: a shard, and a record. */
static const char sample[] =
	"\x01\x00\x13\0\0\0\0\0\0\0\xab\0\0\0\0\0\0\0\x02\x05\x80\x01\x40\xff"
	"{\"version\":1,\"name\":\"n1\",\"number\":7,\"since\":5,\"token\":\"ab\",\"stamp\":3,"
	"\"shards\":\"1\",\"networks\":[{\"vni\":9,\"subnets\":[\"10.1.0.0/16\",\"fd00::/8\"]}],"
	"\"later\":\"unknown\"}";

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed)
{
	if (seed % 256)
		return LLVMFuzzerMutate(data, size, max_size);
	size = MIN(sizeof(sample) - 1, max_size);
	memcpy(data, sample, size);
	return size;
}

static const char *take(uint8_t type, const uint8_t *body, size_t size, void *directory)
{
	return !directory || directory_take(directory, directory_add(directory, &far), type, body,
					    size)
		       ? NULL
		       : "malformed";
}

static void check(const struct directory *directory, const struct cluster_node *node)
{
	assert(directory->self.number == NO_NODE ||
	       directory->by_number[directory->self.number] == &directory->self);
	assert(node->number == NO_NODE || directory->by_number[node->number] == node);
	for (unsigned int index = 0; index < SUMMARY_SHARDS; index++) {
		const struct shard *shard = &node->summary.shards[index];

		for (uint32_t i = 0; i < shard->count; i++)
			assert(shard_of(shard->prints[i]) == index &&
			       (!i || shard->prints[i - 1] < shard->prints[i]));
	}
}

static void converse(struct channel *ours, struct directory *directory, const uint8_t *data,
		     size_t size)
{
	struct channel theirs;

	channel_open(&theirs, (uint8_t[CHANNEL_KEY_SIZE]){}, false, &far, &near);
	assert(!channel_receive(&theirs, ours->out->data, ours->out->len, take, NULL));
	for (size_t at = 0, length; at + 2 <= size; at += 2 + length) {
		length = MIN(data[at + 1], size - at - 2);
		channel_send(&theirs, data[at], data + at + 2, length);
	}

	size_t cut = size * 7 % theirs.out->len;

	if (!channel_receive(ours, theirs.out->data, cut, take, directory))
		channel_receive(ours, theirs.out->data + cut, theirs.out->len - cut, take,
				directory);
	assert(ours->greeted);
	channel_close(&theirs);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!size)
		return 0;

	struct directory *directory =
		directory_new(&near, &(struct node_record){ .number = 7, .since = 6 });
	struct channel channel;

	channel_open(&channel, (uint8_t[CHANNEL_KEY_SIZE]){}, true, &near, &far);
	if (*data % 2) {
		converse(&channel, directory, data + 1, size - 1);
	} else {
		channel_receive(&channel, data + 1, size - 1, take, directory);
		assert(!channel.greeted);
	}
	check(directory, directory_add(directory, &far));
	channel_close(&channel);
	directory_free(directory);
	return 0;
}
