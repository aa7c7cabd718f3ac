// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/stream.h"

#include <glib.h>
#include <string.h>

#include "loader/base/log.h"

/* Small enough to stay in the cache between being read and being parsed. */
#define READ_BYTES (1 << 17)
#define PAGE_BYTES 4096

/*
 * Some CPUs copy from the page cache at a fraction of the speed unless source and destination lie
 * alike in their pages. The buffer grows only as bytes come, so a false length takes no memory.
 */
static void make_room(struct stream *stream)
{
	size_t held = stream_held(stream);
	size_t start = (stream->source.bytes_read - held) % PAGE_BYTES;
	uint8_t *old = stream->buffer;

	if (stream->capacity - stream->end >= READ_BYTES)
		return;
	if (start + held + READ_BYTES > stream->capacity) {
		stream->capacity = 2 * (held + READ_BYTES);
		stream->buffer = g_aligned_alloc(1, stream->capacity, PAGE_BYTES);
	}
	if (held)
		memmove(stream->buffer + start, old + stream->start, held);
	if (old != stream->buffer)
		g_aligned_free(old);
	stream->start = start;
	stream->end = start + held;
}

static void read_more(struct stream *stream, size_t most)
{
	make_room(stream);

	uint8_t *to = stream->buffer + stream->end;
	ssize_t got = stream->unpacker ? unpacker_read(stream->unpacker, to, most, &stream->damage)
				       : source_read(&stream->source, to, most);

	stream->end += MAX(got, 0);
	stream->ended = got <= 0;
	stream->failed = got < 0;
}

bool stream_fill(struct stream *stream, size_t length)
{
	while (stream_held(stream) < length && !stream->ended)
		read_more(stream, READ_BYTES);
	return stream_held(stream) >= length;
}

int stream_open(struct stream *stream, const char *path)
{
	*stream = (struct stream){};
	TRY(source_open(&stream->source, path));
	while (stream_held(stream) < UNPACK_MAGIC_BYTES && !stream->ended)
		read_more(stream, UNPACK_MAGIC_BYTES - stream_held(stream));
	if (stream->ended)
		return stream->failed ? FAILED : 0;
	TRY(unpacker_open(&stream->source, stream->buffer + stream->start, &stream->unpacker));
	if (stream->unpacker)
		stream_skip(stream, UNPACK_MAGIC_BYTES);
	return 0;
}

void stream_close(struct stream *stream)
{
	g_clear_pointer(&stream->unpacker, unpacker_close);
	g_aligned_free(stream->buffer);
	source_close(&stream->source);
}
