// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/reader.h"

#include <inttypes.h>
#include <unistd.h>

#include "loader/base/log.h"

#define PACKETS_PER_PROGRESS 0x10000

int reader_deliver(struct capture_reader *reader, const struct link_type *link,
		   struct captured *captured)
{
	if (++reader->summary.packets % PACKETS_PER_PROGRESS == 0)
		progress_update(&reader->progress,
				reader->progress.total ? (uint64_t)lseek(reader->fd, 0, SEEK_CUR)
						       : reader->summary.packets);
	if (!link) {
		reader->summary.skipped++;
		return 0;
	}
	link_type_parse(link, &captured->frame, &captured->packet);
	return reader->take(captured, reader->context);
}

void reader_give_up(struct capture_reader *reader, const char *reason)
{
	progress_end(&reader->progress);
	log_warning("%s is cut off or damaged (%s); the result covers its first %" PRIu64
		    " packets",
		    reader->name, reason, reader->summary.packets);
	reader->summary.cut_off = true;
}

int reader_refuse_link_type(const struct capture_reader *reader, int number)
{
	return fail("%s has link type %s, which is not supported; these are: " LINK_TYPES_SUPPORTED,
		    reader->name, link_type_name(number).text);
}
