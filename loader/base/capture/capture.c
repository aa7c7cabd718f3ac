// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/capture.h"

#include <glib.h>
#include <inttypes.h>
#include <sys/stat.h>

#include "loader/base/capture/filter.h"
#include "loader/base/capture/pcap.h"
#include "loader/base/capture/pcapng.h"
#include "loader/base/log.h"

#define PCAPNG_FIRST_BYTE 0x0a
/* Ends the look at a file's start; it is no failure. */
#define SEEN_ENOUGH (-3)

struct piece {
	const char *path;
	uint64_t first_ns;
};

static int read_either_format(struct capture_reader *reader, const char *path)
{
	struct stream *stream = &reader->stream;

	TRY(stream_open(stream, path));
	stream->source.pause = reader->request->pause;
	stream->source.context = reader->request->context;
	reader->name = stream->source.name;
	reader->progress = progress_begin(
		stream->source.size ? "reading the capture" : "packets read", stream->source.size);

	const uint8_t *first = stream_peek(stream, 1);

	if (first)
		TRY(*first == PCAPNG_FIRST_BYTE ? pcapng_read(reader) : pcap_file_read(reader));
	else if (stream->damage)
		return reader_refuse_format(reader);
	else if (!stream->failed && !source_interrupted())
		return fail("%s is empty; expected a pcap or pcapng file", reader->name);
	return stream->failed ? FAILED : 0;
}

static int tell_what_is_missing(struct capture_reader *reader)
{
	struct capture_summary *summary = &reader->summary;
	const char *damage = reader->stream.damage ?: reader->damage;

	summary->cut_off = damage || reader->stream.source.stopped;
	if (reader->stream.source.stopped)
		log_warning("interrupted; the result covers the first %" PRIu64 " packets of %s",
			    summary->packets, reader->name);
	else if (damage)
		log_warning("%s is cut off or damaged (%s); the result covers its first %" PRIu64
			    " packets",
			    reader->name, damage, summary->packets);
	if (summary->skipped && summary->skipped == summary->packets)
		return reader_refuse_link_type(reader, reader->skipped_link_type);
	if (summary->skipped)
		log_warning("%s: left out %" PRIu64
			    " packets of unsupported link types, such as %s",
			    reader->name, summary->skipped,
			    link_type_name(reader->skipped_link_type).text);
	if (reader->encrypted)
		log_warning("%s: %" PRIu64 " 802.11 frames are encrypted, so their IP is not seen",
			    reader->name, reader->encrypted);
	return 0;
}

static int read_piece(const char *path, const struct capture_request *request,
		      struct capture_summary *sums)
{
	struct capture_reader reader = { .request = request };

	if (request->filter)
		reader.filter = filter_new(request->filter);

	int result = read_either_format(&reader, path);

	progress_end(&reader.progress);
	if (!result)
		result = tell_what_is_missing(&reader);
	stream_close(&reader.stream);
	g_clear_pointer(&reader.filter, filter_free);
	sums->packets += reader.summary.packets;
	sums->skipped += reader.summary.skipped;
	sums->cut_off |= reader.summary.cut_off;
	return result;
}

static int take_first_time(const struct captured *captured, void *piece)
{
	((struct piece *)piece)->first_ns = captured->time_ns;
	return SEEN_ENOUGH;
}

/* Also refuses a bad file before any other is read. A pipe cannot be looked at twice. */
static int add_piece(GArray *pieces, const char *path)
{
	struct piece piece = { path, UINT64_MAX };
	struct capture_request request = { .take = take_first_time, .context = &piece };
	struct capture_reader reader = { .request = &request };
	struct stat status = {};

	if (!g_str_equal(path, "-") && (stat(path, &status) || S_ISREG(status.st_mode))) {
		if (S_ISREG(status.st_mode) && !status.st_size) {
			log_warning("%s is empty, and is left out", path);
			return 0;
		}

		int result = read_either_format(&reader, path);

		stream_close(&reader.stream);
		if (result != SEEN_ENOUGH)
			TRY(result);
	}
	g_array_append_val(pieces, piece);
	return 0;
}

static int by_first_time(const void *left, const void *right)
{
	const struct piece *a = left, *b = right;

	return (a->first_ns > b->first_ns) - (a->first_ns < b->first_ns);
}

/* A shell sorts x.pcap10 before x.pcap2, and a ring of files may begin anywhere. */
static int read_in_order(char *const *paths, const struct capture_request *request,
			 struct capture_summary *sums)
{
	g_autoptr(GArray) pieces = g_array_new(FALSE, FALSE, sizeof(struct piece));

	if (!paths[1])
		return read_piece(paths[0], request, sums);
	for (; *paths; paths++)
		TRY(add_piece(pieces, *paths));
	g_array_sort(pieces, by_first_time);
	for (guint i = 0; i < pieces->len; i++) {
		if (source_interrupted()) {
			log_warning("interrupted; %u files were not read", pieces->len - i);
			sums->cut_off = true;
			break;
		}
		TRY(read_piece(g_array_index(pieces, struct piece, i).path, request, sums));
	}
	return 0;
}

int capture_read_all(char *const *paths, const struct capture_request *request,
		     struct capture_summary *summary)
{
	struct capture_summary sums = {};
	struct source_signals saved;

	if (request->filter)
		TRY(filter_check(request->filter));
	source_catch_signals(&saved);

	int result = read_in_order(paths, request, &sums);

	source_restore_signals(&saved);
	if (summary)
		*summary = sums;
	return result;
}

int capture_read(const char *path, capture_callback *take, void *context,
		 struct capture_summary *summary)
{
	return capture_read_all((char *const[]){ (char *)path, NULL },
				&(struct capture_request){ .take = take, .context = context },
				summary);
}
