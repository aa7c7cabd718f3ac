// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decompression, and the window on its result. A file of two members is cut, spoilt and read in
 * pieces as the input's bytes say.
 */
#include <assert.h>

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/capture/stream.c"
#include "loader/base/capture/unpack.c"
/* NOLINTEND(bugprone-suspicious-include) */

#define MEMBER_BYTES 600
/* The decoders' buffers make a trial cost as much as this many of another target's. */
#define INPUTS_PER_TRIAL 32

enum packing {
	PLAIN,
	GZIP,
	ZSTD,
	PACKINGS
};

struct plan {
	uint8_t packing, read_size, peek_size, cut, spoilt_at, spoilt_bits;
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint8_t text[2 * MEMBER_BYTES], file[2 * MEMBER_BYTES];
static size_t file_size, read_size;

void log_message(enum log_level level G_GNUC_UNUSED, int error G_GNUC_UNUSED,
		 const char *format G_GNUC_UNUSED, ...)
{
}

int source_open(struct source *source, const char *path)
{
	*source = (struct source){ .name = path };
	return 0;
}

void source_close(struct source *source G_GNUC_UNUSED)
{
}

ssize_t source_read(struct source *source, void *bytes, size_t room)
{
	size_t length = MIN(MIN(room, read_size), file_size - source->bytes_read);

	memcpy(bytes, file + source->bytes_read, length);
	source->bytes_read += length;
	return length;
}

static size_t pack(enum packing packing, uint8_t *to)
{
	z_stream gzip = { text, MEMBER_BYTES, .next_out = to, .avail_out = MEMBER_BYTES };

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = i % MEMBER_BYTES * (i % MEMBER_BYTES) % 23;
	if (packing == ZSTD)
		return ZSTD_compress(to, MEMBER_BYTES, text, MEMBER_BYTES, 1);
	if (packing == PLAIN)
		return (uint8_t *)mempcpy(to, text, MEMBER_BYTES) - to;
	deflateInit2(&gzip, 1, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY);
	deflate(&gzip, Z_FINISH);
	deflateEnd(&gzip);
	return gzip.total_out;
}

static void make_file(const struct plan *plan)
{
	static uint8_t members[PACKINGS][MEMBER_BYTES];
	static size_t sizes[PACKINGS];
	int packing = plan->packing % PACKINGS;

	sizes[packing] = sizes[packing] ?: pack(packing, members[packing]);
	memcpy(mempcpy(file, members[packing], sizes[packing]), members[packing], sizes[packing]);
	file_size = 2 * sizes[packing] - plan->cut % sizes[packing];
	file[plan->spoilt_at] ^= plan->spoilt_bits;
	read_size = plan->read_size + 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct plan plan = {};
	struct stream stream;
	const uint8_t *bytes;
	size_t done = 0;

	memcpy(&plan, data, MIN(size, sizeof(plan)));
	if (crc32(0, (const void *)&plan, sizeof(plan)) % INPUTS_PER_TRIAL)
		return 0;
	make_file(&plan);
	if (stream_open(&stream, "file") == 0) {
		for (size_t step = plan.peek_size + 1; (bytes = stream_peek(&stream, step));
		     done += step) {
			assert(plan.spoilt_bits || !memcmp(bytes, text + done, step));
			stream_skip(&stream, step);
		}
	}
	done += stream_held(&stream);
	assert(plan.spoilt_bits || plan.cut || (done == sizeof(text) && !stream.damage));
	assert(plan.spoilt_bits || !stream.unpacker || done == sizeof(text) || stream.damage);
	stream_close(&stream);
	return 0;
}
