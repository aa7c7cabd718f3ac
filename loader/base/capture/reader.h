// SPDX-License-Identifier: GPL-2.0-or-later
/* What the readers of the two file formats share. */
#pragma once

#include "loader/base/capture/linktype.h"
#include "loader/base/capture/stream.h"
#include "loader/base/progress.h"

struct capture_reader {
	const char *name;
	struct stream stream;
	const struct capture_request *request;
	struct filter *filter; /* NULL to take every packet */
	struct capture_summary summary;
	uint64_t encrypted;
	int skipped_link_type;
	const char *damage; /* why the rest cannot be read */
	struct progress progress;
};

/* Parses a packet, of which only the time, interface, frame and frame length are set yet. */
int reader_deliver(struct capture_reader *reader, const struct link_type *link,
		   struct captured *captured);

int reader_refuse_link_type(const struct capture_reader *reader, int number);
int reader_refuse_format(const struct capture_reader *reader);

/* Field by field, as gcc clears a struct of this size with an instruction that is slow to start. */
static inline void captured_begin(struct captured *captured, const uint8_t *bytes, uint32_t length,
				  uint32_t on_wire)
{
	captured->interface = 0;
	captured->frame = (struct frame){ bytes, bytes + length };
	captured->packet = (struct packet){ .frame_length = on_wire };
	captured->src_mac = captured->dst_mac = NULL;
	captured->next_subframe = 0;
	captured->encrypted = false;
}
