// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The framing of one connection between two peers, with no input or output of its own; see
 * docs/cluster-protocol.md. Each end first sends a hello with a nonce. Every frame has a MAC, under
 * a key of zeros where the nodes share none.
 */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/core/address.h"

#define CHANNEL_KEY_SIZE 32
#define CHANNEL_NONCE_SIZE 16

/* The types below these are the directory's parts. */
enum frame_type {
	FRAME_HELLO = 0x80,
	FRAME_ECHO,
};

struct channel {
	uint8_t key[CHANNEL_KEY_SIZE]; /* the shared one, and after the hellos this connection's */
	uint8_t nonce[CHANNEL_NONCE_SIZE], far_nonce[CHANNEL_NONCE_SIZE];
	bool dialled; /* by this end */
	bool greeted; /* the far end's hello has come */
	uint64_t sent, received;
	GByteArray *in, *out;
};

/* Reads a key file, or gives the key of zeros for an empty path. */
int channel_read_key(const char *path, uint8_t key[CHANNEL_KEY_SIZE]);

/* Leaves the hello in `out`. */
void channel_open(struct channel *channel, const uint8_t key[CHANNEL_KEY_SIZE], bool dialled,
		  const union ip_address *near, const union ip_address *far);
void channel_close(struct channel *channel);

/* Appends to `out`. The channel must be greeted. */
void channel_send(struct channel *channel, uint8_t type, const void *body, size_t size);

/* Returns what is wrong with the frame, or NULL. */
typedef const char *frame_taker(uint8_t type, const uint8_t *body, size_t size, void *context);

/* Hands over each frame that these bytes complete. Returns why the channel must end, or NULL. */
const char *channel_receive(struct channel *channel, const uint8_t *bytes, size_t size,
			    frame_taker *take, void *context);
