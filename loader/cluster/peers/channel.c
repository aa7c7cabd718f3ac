// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/peers/channel.h"

#include <endian.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/cluster/directory/directory.h"

#define CHANNEL_VERSION 1
#define MAC_SIZE 16
#define SHORT_BODY 256
#define KEY_FILE_MIN 16
#define KEY_FILE_MAX 4096

struct __attribute__((packed)) frame_header {
	uint32_t size; /* of the body, big-endian */
	uint8_t type;
};

/* White space at either end is no part of a key, so an editor's line end or BOM changes nothing. */
int channel_read_key(const char *path, uint8_t key[CHANNEL_KEY_SIZE])
{
	char text[KEY_FILE_MAX + 1], *start = text;

	memset(key, 0, CHANNEL_KEY_SIZE);
	if (sodium_init() < 0)
		return fail("cannot start libsodium");
	if (!*path)
		return 0;

	FILE *file = fopen(path, "re");

	if (!file)
		return fail_errno("cannot read the key file %s", path);

	size_t size = fread(text, 1, sizeof(text), file);
	char *end = text + size;

	fclose(file);
	if (size >= 3 && !memcmp(text, "\xef\xbb\xbf", 3))
		start += 3;
	while (start < end && g_ascii_isspace(*start))
		start++;
	while (start < end && g_ascii_isspace(end[-1]))
		end--;
	if (end - start < KEY_FILE_MIN || size > KEY_FILE_MAX)
		return fail("the key file %s must hold %d to %d bytes; make one with 'head -c 32 "
			    "/dev/urandom | base64'",
			    path, KEY_FILE_MIN, KEY_FILE_MAX);
	crypto_generichash(key, CHANNEL_KEY_SIZE, (uint8_t *)start, end - start, NULL, 0);
	sodium_memzero(text, sizeof(text));
	return 0;
}

/* Makes the key depend on two values, the dialler's first. */
static void fold_into_key(struct channel *channel, const void *near, const void *far, size_t size)
{
	crypto_generichash_state hash;

	crypto_generichash_init(&hash, channel->key, CHANNEL_KEY_SIZE, CHANNEL_KEY_SIZE);
	crypto_generichash_update(&hash, channel->dialled ? near : far, size);
	crypto_generichash_update(&hash, channel->dialled ? far : near, size);
	crypto_generichash_final(&hash, channel->key, CHANNEL_KEY_SIZE);
}

/* With the direction and the frame's number, so that none can be turned round or played again. */
static void sign(const struct channel *channel, bool by_dialler, uint64_t number,
		 const uint8_t *frame, size_t size, uint8_t mac[MAC_SIZE])
{
	uint64_t place = htobe64(2 * number + by_dialler);
	crypto_generichash_state hash;

	crypto_generichash_init(&hash, channel->key, CHANNEL_KEY_SIZE, MAC_SIZE);
	crypto_generichash_update(&hash, (uint8_t *)&place, sizeof(place));
	crypto_generichash_update(&hash, frame, size);
	crypto_generichash_final(&hash, mac, MAC_SIZE);
}

void channel_send(struct channel *channel, uint8_t type, const void *body, size_t size)
{
	struct frame_header header = { htobe32(size), type };
	size_t start = channel->out->len;
	uint8_t mac[MAC_SIZE];

	g_byte_array_append(channel->out, (uint8_t *)&header, sizeof(header));
	g_byte_array_append(channel->out, body, size);
	sign(channel, channel->dialled, channel->sent++, channel->out->data + start,
	     sizeof(header) + size, mac);
	g_byte_array_append(channel->out, mac, sizeof(mac));
}

void channel_open(struct channel *channel, const uint8_t key[CHANNEL_KEY_SIZE], bool dialled,
		  const union ip_address *near, const union ip_address *far)
{
	uint8_t hello[1 + CHANNEL_NONCE_SIZE] = { CHANNEL_VERSION };

	*channel = (struct channel){ .dialled = dialled,
				     .in = g_byte_array_new(),
				     .out = g_byte_array_new() };
	memcpy(channel->key, key, CHANNEL_KEY_SIZE);
	fold_into_key(channel, near, far, sizeof(*near));
	randombytes_buf(channel->nonce, CHANNEL_NONCE_SIZE);
	memcpy(hello + 1, channel->nonce, CHANNEL_NONCE_SIZE);
	channel_send(channel, FRAME_HELLO, hello, sizeof(hello));
}

void channel_close(struct channel *channel)
{
	g_byte_array_unref(channel->in);
	g_byte_array_unref(channel->out);
}

/* A later build names its own version and speaks the lower of the two, so any will do here. */
static const char *take_hello(struct channel *channel, const uint8_t *body, size_t size)
{
	if (size < 1 + CHANNEL_NONCE_SIZE)
		return "its hello is cut short";
	memcpy(channel->far_nonce, body + 1, CHANNEL_NONCE_SIZE);
	fold_into_key(channel, channel->nonce, channel->far_nonce, CHANNEL_NONCE_SIZE);
	channel->greeted = true;
	return NULL;
}

static const char *take_frame(struct channel *channel, const uint8_t *frame, size_t size,
			      frame_taker *take, void *context)
{
	const struct frame_header *header = (const void *)frame;
	const uint8_t *body = frame + sizeof(*header);
	uint8_t mac[MAC_SIZE];

	sign(channel, !channel->dialled, channel->received++, frame, sizeof(*header) + size, mac);
	if (sodium_memcmp(mac, body + size, MAC_SIZE))
		return channel->greeted ? "a frame was changed on its way"
					: "it has another key file, or there is NAT on the way";

	const char *fault = channel->greeted ? NULL : take_hello(channel, body, size);

	return fault ?: take(header->type, body, size, context);
}

const char *channel_receive(struct channel *channel, const uint8_t *bytes, size_t size,
			    frame_taker *take, void *context)
{
	GByteArray *in = g_byte_array_append(channel->in, bytes, size);
	const char *fault = NULL;
	size_t done = 0;

	while (!fault && in->len - done >= sizeof(struct frame_header)) {
		const struct frame_header *header = (const void *)(in->data + done);
		size_t body = be32toh(header->size), whole = sizeof(*header) + body + MAC_SIZE;

		/* Parts go only to the end that dialled, so nobody else can make us hold much. */
		if (body > (channel->dialled && channel->greeted ? PART_MAX_BYTES : SHORT_BODY) ||
		    channel->greeted == (header->type == FRAME_HELLO))
			return "it does not speak this protocol";
		if (in->len - done < whole)
			break;
		fault = take_frame(channel, in->data + done, body, take, context);
		done += whole;
	}
	if (done)
		g_byte_array_remove_range(in, 0, done);
	return fault;
}
