// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/unpack.h"

#include <glib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "loader/base/log.h"

#define INPUT_BYTES (1 << 16)
#define GZIP_WINDOW (16 + MAX_WBITS)
#define ZSTD_WINDOW_LOG 27
/* Headers alone shrink about 5 times, and payloads of zeros a few hundred times. */
#define EXPANSION_LIMIT 1000
#define EXPANSION_FREE_BYTES (256 << 20)

struct unpacker {
	struct source *source;
	ZSTD_DCtx *zstd; /* NULL for gzip */
	z_stream gzip;
	ZSTD_inBuffer input; /* for both */
	uint8_t bytes[INPUT_BYTES];
	uint64_t taken, given;
	bool in_frame, output_was_full;
	const char *damage;
};

static bool is_zstd(const uint8_t *first)
{
	uint32_t magic;

	memcpy(&magic, first, sizeof(magic));
	magic = GUINT32_FROM_LE(magic);
	return magic == ZSTD_MAGICNUMBER ||
	       (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static int refuse_other_packers(const struct source *source, const uint8_t *first)
{
	static const struct {
		const char *magic, *name, *command;
	} packers[] = {
		{ "\3757zX", "xz", "xzcat" },
		{ "BZh", "bzip2", "bzcat" },
		{ "\x04\x22\x4d\x18", "lz4", "lz4cat" },
		{ "PK\3\4", "zip", "unzip -p" },
	};

	for (size_t i = 0; i < G_N_ELEMENTS(packers); i++)
		if (!memcmp(first, packers[i].magic, strlen(packers[i].magic)))
			return fail("%s is compressed with %s, not gzip or zstd; pipe it in "
				    "through '%s'",
				    source->name, packers[i].name, packers[i].command);
	return 0;
}

int unpacker_open(struct source *source, const uint8_t first[UNPACK_MAGIC_BYTES],
		  struct unpacker **unpacker)
{
	bool gzip = first[0] == 0x1f && first[1] == 0x8b;

	if (!gzip && !is_zstd(first))
		return refuse_other_packers(source, first);

	struct unpacker *made = g_new0(struct unpacker, 1);

	*unpacker = made;
	made->source = source;
	made->input = (ZSTD_inBuffer){ .src = made->bytes, .size = UNPACK_MAGIC_BYTES };
	memcpy(made->bytes, first, UNPACK_MAGIC_BYTES);
	if (gzip ? inflateInit2(&made->gzip, GZIP_WINDOW) != Z_OK
		 : !(made->zstd = ZSTD_createDCtx()))
		return fail("there is no memory to decompress %s", source->name);
	if (made->zstd)
		ZSTD_DCtx_setParameter(made->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG);
	return 0;
}

void unpacker_close(struct unpacker *unpacker)
{
	inflateEnd(&unpacker->gzip);
	ZSTD_freeDCtx(unpacker->zstd);
	g_free(unpacker);
}

/* A file may have many members, as `cat` makes of several. */
static int step_gzip(struct unpacker *unpacker, ZSTD_outBuffer *output)
{
	z_stream *gzip = &unpacker->gzip;

	gzip->next_in = unpacker->bytes + unpacker->input.pos;
	gzip->avail_in = unpacker->input.size - unpacker->input.pos;
	gzip->next_out = output->dst;
	gzip->avail_out = output->size;

	int status = inflate(gzip, Z_NO_FLUSH);

	unpacker->input.pos = unpacker->input.size - gzip->avail_in;
	output->pos = output->size - gzip->avail_out;
	unpacker->in_frame = status != Z_STREAM_END;
	if (status == Z_STREAM_END)
		inflateReset(gzip);
	else if (status != Z_OK && status != Z_BUF_ERROR)
		unpacker->damage = "its gzip data is corrupt";
	return 0;
}

static int step_zstd(struct unpacker *unpacker, ZSTD_outBuffer *output)
{
	size_t status = ZSTD_decompressStream(unpacker->zstd, output, &unpacker->input);

	unpacker->in_frame = status;
	if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge)
		return fail("%s needs a zstd window above the limit of %d MiB; pipe it in through "
			    "'zstdcat --long=31'",
			    unpacker->source->name, 1 << (ZSTD_WINDOW_LOG - 20));
	if (ZSTD_isError(status))
		unpacker->damage = "its zstd data is corrupt";
	return 0;
}

static int step(struct unpacker *unpacker, ZSTD_outBuffer *output)
{
	size_t before = unpacker->input.pos;

	TRY(unpacker->zstd ? step_zstd(unpacker, output) : step_gzip(unpacker, output));
	unpacker->output_was_full = unpacker->in_frame && output->pos == output->size;
	unpacker->taken += unpacker->input.pos - before;
	unpacker->given += output->pos;
	if (unpacker->given > MAX(EXPANSION_FREE_BYTES, unpacker->taken * EXPANSION_LIMIT))
		return fail("%s expands past the limit of %d times its size; if it is a real "
			    "capture, pipe it in through '%s'",
			    unpacker->source->name, EXPANSION_LIMIT,
			    unpacker->zstd ? "zstdcat" : "zcat");
	return 0;
}

ssize_t unpacker_read(struct unpacker *unpacker, void *bytes, size_t room, const char **damage)
{
	ZSTD_outBuffer output = { .dst = bytes, .size = room };
	ZSTD_inBuffer *input = &unpacker->input;

	while (!output.pos && !unpacker->damage) {
		if (input->pos == input->size && !unpacker->output_was_full) {
			ssize_t got = source_read(unpacker->source, unpacker->bytes, INPUT_BYTES);

			if (!got && unpacker->in_frame)
				*damage = "its compressed data ends early";
			if (got <= 0)
				return got;
			*input = (ZSTD_inBuffer){ .src = unpacker->bytes, .size = got };
		}
		TRY(step(unpacker, &output));
	}
	if (!output.pos)
		*damage = unpacker->damage;
	return output.pos;
}
