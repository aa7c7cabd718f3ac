// SPDX-License-Identifier: GPL-2.0-or-later
/* The pcapng reader. An input is a list of blocks, each a type, a length and a body. */
#include <assert.h>

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/capture/linktype.c"
#include "loader/base/capture/pcapng.c"
/* NOLINTEND(bugprone-suspicious-include) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void log_message(enum log_level level UNUSED, int error UNUSED, const char *format UNUSED, ...)
{
}

void reader_give_up(struct capture_reader *reader UNUSED, const char *reason UNUSED)
{
}

int reader_deliver(struct capture_reader *reader UNUSED, const struct link_type *link,
		   struct captured *captured)
{
	g_free(g_memdup2(captured->frame.start, captured->frame.end - captured->frame.start));
	assert(captured->frame.end - captured->frame.start <= captured->packet.frame_length);
	if (link)
		link_type_parse(link, &captured->frame, &captured->packet);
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
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	g_autoptr(GByteArray) file = g_byte_array_new();
	size_t at = 0;

	append_block(file, BLOCK_SECTION, &(uint32_t){ BYTE_ORDER_MAGIC }, sizeof(uint32_t));
	for (; at + 2 <= size && at + 2 + (data[at + 1] & ~3U) <= size;
	     at += 2 + (data[at + 1] & ~3U))
		append_block(file, data[at] % 8, data + at + 2, data[at + 1] & ~3U);
	g_byte_array_append(file, data + at, size - at);

	struct capture_reader reader = { .file = fmemopen(file->data, file->len, "r") };

	assert(pcapng_read(&reader) == 0);
	fclose(reader.file);
	return 0;
}
