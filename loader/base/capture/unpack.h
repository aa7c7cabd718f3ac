// SPDX-License-Identifier: GPL-2.0-or-later
/* Decompression of a source, by zlib and libzstd. */
#pragma once

#include "loader/base/capture/source.h"

/* How many bytes tell whether a file is compressed, and how. */
#define UNPACK_MAGIC_BYTES 4

/* Sets `*unpacker` if the source's first bytes, which were read already, are gzip or zstd. */
struct unpacker;
int unpacker_open(struct source *source, const uint8_t first[UNPACK_MAGIC_BYTES],
		  struct unpacker **unpacker);
void unpacker_close(struct unpacker *unpacker);

/* As source_read(). Damage ends the bytes, and is then named in `*damage`. */
ssize_t unpacker_read(struct unpacker *unpacker, void *bytes, size_t room, const char **damage);
