// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/reader.h"

#include "loader/base/capture/filter.h"
#include "loader/base/log.h"

#define PACKETS_PER_PROGRESS 0x10000

int reader_deliver(struct capture_reader *reader, const struct link_type *link,
		   struct captured *captured)
{
	const struct capture_request *request = reader->request;

	if (++reader->summary.packets % PACKETS_PER_PROGRESS == 0)
		progress_update(&reader->progress, reader->progress.total
							   ? reader->stream.source.bytes_read
							   : reader->summary.packets);
	if (!link) {
		reader->summary.skipped++;
		return 0;
	}
	link = link_type_parse(link, captured);
	reader->encrypted += captured->encrypted;
	do {
		int matches = reader->filter ? filter_matches(reader->filter, link, captured) : 1;

		TRY(matches > 0 ? request->take(captured, request->context) : matches);
	} while (captured->next_subframe && (link = link_type_parse_next(captured)));
	return 0;
}

int reader_refuse_link_type(const struct capture_reader *reader, int number)
{
	return fail("%s has link type %s, which is not supported; these are: " LINK_TYPES_SUPPORTED,
		    reader->name, link_type_name(number).text);
}

int reader_refuse_format(const struct capture_reader *reader)
{
	const struct stream *stream = &reader->stream;

	if (stream->failed)
		return FAILED;
	if (stream->damage)
		return fail("%s cannot be read: %s", reader->name, stream->damage);
	return fail("%s is not a pcap or pcapng file%s", reader->name,
		    stream->unpacker ? " once it is decompressed" : "");
}
