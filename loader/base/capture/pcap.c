// SPDX-License-Identifier: GPL-2.0-or-later
/* Records are read in place: libpcap's two reads for each would be half of `flow read`. */
#include "loader/base/capture/pcap.h"

#include <glib.h>

#include "loader/base/log.h"

#define MAGIC_MICROSECONDS 0xa1b2c3d4
#define MAGIC_NANOSECONDS 0xa1b23c4d
#define MAGIC_PATCHED 0xa1b2cd34 /* with eight more bytes in each record's header */

#define FILE_HEADER_SIZE 24
#define RECORD_HEADER_SIZE 16
#define LINK_TYPE_MASK 0x03ffffff
#define PACKET_MAX_BYTES (1 << 20)
#define BLANK_RECORDS_MAX 1000

struct pcap_file {
	struct capture_reader *reader;
	const struct link_type *link;
	bool swapped;
	bool lengths_in_doubt; /* before version 2.4, the two may stand in either order */
	uint32_t tick_ns, header_size;
	uint32_t blanks; /* records of no length in a row */
};

static uint32_t field32(const struct pcap_file *file, const uint8_t *bytes)
{
	uint32_t value = *(const any_u32 *)bytes;

	return file->swapped ? __builtin_bswap32(value) : value;
}

static int read_file_header(struct pcap_file *file)
{
	const uint8_t *header = stream_peek(&file->reader->stream, FILE_HEADER_SIZE);

	if (!header)
		return reader_refuse_format(file->reader);
	file->swapped = *(const any_u32 *)header >> 16 != MAGIC_MICROSECONDS >> 16;

	uint32_t magic = field32(file, header);
	int link_number = field32(file, header + 20) & LINK_TYPE_MASK;

	if (magic != MAGIC_MICROSECONDS && magic != MAGIC_NANOSECONDS && magic != MAGIC_PATCHED)
		return reader_refuse_format(file->reader);
	file->lengths_in_doubt = (header[6] | header[7]) < 4;
	file->tick_ns = magic == MAGIC_NANOSECONDS ? 1 : NS_PER_US;
	file->header_size = RECORD_HEADER_SIZE + (magic == MAGIC_PATCHED ? 8 : 0);
	file->link = link_type_find(link_number);
	stream_skip(&file->reader->stream, FILE_HEADER_SIZE);
	return file->link ? 0 : reader_refuse_link_type(file->reader, link_number);
}

/* A crash can leave zeros at the end of a capture. With nothing before them, it is none. */
static int count_blank(struct pcap_file *file)
{
	struct capture_reader *reader = file->reader;

	if (++file->blanks <= BLANK_RECORDS_MAX)
		return 0;
	if (!reader->summary.packets)
		return fail("%s has only empty records, past the limit of %d in a row",
			    reader->name, BLANK_RECORDS_MAX);
	reader->damage = "it goes on with zeros";
	return 0;
}

static int take_record(struct pcap_file *file, const uint8_t *header)
{
	struct capture_reader *reader = file->reader;
	uint32_t length = field32(file, header + 8), on_wire = field32(file, header + 12);
	uint32_t longer = MAX(length, on_wire);

	if (file->lengths_in_doubt)
		length = MIN(length, on_wire);
	if (length > PACKET_MAX_BYTES) {
		reader->damage = "a packet is longer than the limit of 1 MiB";
		return 0;
	}
	header = stream_peek(&reader->stream, file->header_size + length);
	if (!header) {
		reader->damage = "it ends in a packet";
		return 0;
	}
	stream_skip(&reader->stream, file->header_size + length);
	if (!longer)
		return count_blank(file);
	file->blanks = 0;

	struct captured captured;

	/* The seconds have no sign, so they last until 2106. */
	captured_begin(&captured, header + file->header_size, length, longer);
	captured.time_ns = field32(file, header) * NS_PER_S +
			   (uint32_t)(field32(file, header + 4) * file->tick_ns);
	return reader_deliver(reader, file->link, &captured);
}

int pcap_file_read(struct capture_reader *reader)
{
	struct pcap_file file = { .reader = reader };
	const uint8_t *header;

	TRY(read_file_header(&file));
	while (!reader->damage && (header = stream_peek(&reader->stream, file.header_size)))
		TRY(take_record(&file, header));
	if (!reader->damage && stream_held(&reader->stream))
		reader->damage = "it ends in a packet";
	return 0;
}
