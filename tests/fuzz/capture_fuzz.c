// SPDX-License-Identifier: GPL-2.0-or-later
/* The readers of both capture formats. An input's first byte picks the format. */
#include <assert.h>

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/capture/linktype.c"
#include "loader/base/capture/pcap.c"
#include "loader/base/capture/pcapng.c"
#include "loader/base/capture/reader.c"
#include "loader/base/capture/wireless.c"
/* NOLINTEND(bugprone-suspicious-include) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void log_message(enum log_level level UNUSED, int error UNUSED, const char *format UNUSED, ...)
{
}

void progress_update(struct progress *progress UNUSED, uint64_t done UNUSED)
{
}

int filter_matches(struct filter *filter UNUSED, const struct link_type *link UNUSED,
		   const struct captured *captured UNUSED)
{
	return 1;
}

/* The stream holds the whole file from the start. */
bool stream_fill(struct stream *stream UNUSED, size_t length UNUSED)
{
	return false;
}

static int take(const struct captured *captured, void *context UNUSED)
{
	g_free(g_memdup2(captured->frame.start, captured->frame.end - captured->frame.start));
	assert(captured->frame.end - captured->frame.start <= captured->packet.frame_length);
	return 0;
}

static void append_block(GByteArray *file, uint32_t type, const void *body, uint32_t length)
{
	uint32_t head[] = { type, length + BLOCK_FRAMING };

	g_byte_array_append(file, (const void *)head, sizeof(head));
	g_byte_array_append(file, body, length);
	g_byte_array_append(file, (const void *)&head[1], sizeof(head[1]));
}

/* The framing is made right, or the fuzzer would seldom get past it; what is left over is raw. */
static void make_pcapng(GByteArray *file, const uint8_t *data, size_t size)
{
	size_t at = 0;

	append_block(file, BLOCK_SECTION, &(uint32_t){ BYTE_ORDER_MAGIC }, sizeof(uint32_t));
	for (; at + 2 <= size && at + 2 + (data[at + 1] & ~3U) <= size;
	     at += 2 + (data[at + 1] & ~3U))
		append_block(file, data[at] % 8, data + at + 2, data[at + 1] & ~3U);
	g_byte_array_append(file, data + at, size - at);
}

static void make_pcap(GByteArray *file, uint8_t kind, const uint8_t *data, size_t size)
{
	static const uint32_t magics[] = { MAGIC_MICROSECONDS, MAGIC_NANOSECONDS, MAGIC_PATCHED };
	uint32_t header[] = {
		magics[kind % ARRAY_SIZE(magics)],
		kind & 8 ? 0x40002 : 0x20002, [5] = link_types[kind % ARRAY_SIZE(link_types)].number
	};

	g_byte_array_append(file, (const void *)header, sizeof(header));
	g_byte_array_append(file, data, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	g_autoptr(GByteArray) file = g_byte_array_new();

	if (!size)
		return 0;
	if (*data & 1)
		make_pcapng(file, data + 1, size - 1);
	else
		make_pcap(file, *data >> 1, data + 1, size - 1);

	/* With no spare bytes, so that a read past the end is seen. */
	g_autofree uint8_t *bytes = g_memdup2(file->data, file->len);
	struct capture_reader reader = { .stream = { .buffer = bytes, .end = file->len },
					 .request = &(struct capture_request){ .take = take } };

	assert((*data & 1 ? pcapng_read(&reader) : pcap_file_read(&reader)) == 0);
	return 0;
}
