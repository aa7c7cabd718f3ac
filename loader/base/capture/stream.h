// SPDX-License-Identifier: GPL-2.0-or-later
/* A window on the bytes of a capture, decompressed if need be, in which records are read in place.
 */
#pragma once

#include "loader/base/capture/unpack.h"

struct stream {
	struct source source;
	struct unpacker *unpacker; /* NULL for a plain file */
	uint8_t *buffer;
	size_t capacity;
	size_t start, end; /* of the bytes that are yet to be taken */
	bool ended;
	bool failed;	    /* and has said why */
	const char *damage; /* in the compression */
};

/* It must be closed even if this fails. */
int stream_open(struct stream *stream, const char *path);
void stream_close(struct stream *stream);

bool stream_fill(struct stream *stream, size_t length);

static inline size_t stream_held(const struct stream *stream)
{
	return stream->end - stream->start;
}

/* The next bytes, which last until the next peek; NULL if fewer are left. */
static inline const uint8_t *stream_peek(struct stream *stream, size_t length)
{
	if (stream_held(stream) < length && !stream_fill(stream, length))
		return NULL;
	return stream->buffer + stream->start;
}

/* Steps past bytes that were peeked at. */
static inline void stream_skip(struct stream *stream, size_t length)
{
	stream->start += length;
}
