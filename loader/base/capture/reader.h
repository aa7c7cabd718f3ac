// SPDX-License-Identifier: GPL-2.0-or-later
/* What the readers of the two file formats share. */
#pragma once

#include <stdio.h>

#include "loader/base/capture/captured.h"
#include "loader/base/capture/linktype.h"
#include "loader/base/progress.h"

struct capture_reader {
	const char *name;
	FILE *file;
	int fd; /* of the file, whose offset tells the progress */
	capture_callback *take;
	void *context;
	struct capture_summary summary;
	int skipped_link_type;
	struct progress progress;
};

/* Parses a packet, of which only the time, interface, frame and frame length are set yet. */
int reader_deliver(struct capture_reader *reader, const struct link_type *link,
		   struct captured *captured);

/* Warns that nothing more can be read, and why. */
void reader_give_up(struct capture_reader *reader, const char *reason);
int reader_refuse_link_type(const struct capture_reader *reader, int number);
