// SPDX-License-Identifier: GPL-2.0-or-later
/* Classic pcap files, through libpcap. */
#include "loader/base/capture/pcap.h"

#include <glib.h>
#include <pcap/pcap.h>
#include <string.h>
#include <unistd.h>

#include "loader/base/log.h"

#define MAGIC_MICROSECONDS 0xa1b2c3d4
#define MAGIC_NANOSECONDS 0xa1b23c4d
#define BLOCK_BYTES (1 << 16)

struct record_header {
	uint32_t seconds; /* with no sign, so until 2106 */
	uint32_t ticks;
	uint32_t captured_length, length;
};

struct reading {
	struct capture_reader *reader;
	pcap_t *pcap;
	const struct link_type *link;
	struct captured captured;
};

static inline int deliver(struct reading *file, const struct record_header *header,
			  uint32_t tick_ns, const uint8_t *bytes)
{
	struct captured *captured = &file->captured;

	captured->time_ns = header->seconds * NS_PER_S + (uint32_t)(header->ticks * tick_ns);
	captured->frame = (struct frame){ bytes, bytes + header->captured_length };
	captured->packet =
		(struct packet){ .frame_length = MAX(header->length, header->captured_length) };
	return reader_deliver(file->reader, file->link, captured);
}

/* 0 unless it is a file, not a pipe, of today's version in this machine's byte order. */
static uint32_t plain_tick_ns(const struct reading *file)
{
	struct pcap_file_header header;

	if (pread(file->reader->fd, &header, sizeof(header), 0) != sizeof(header) ||
	    header.version_major != PCAP_VERSION_MAJOR ||
	    header.version_minor != PCAP_VERSION_MINOR ||
	    ftello(pcap_file(file->pcap)) != sizeof(header))
		return 0;
	return header.magic == MAGIC_MICROSECONDS ? NS_PER_US : header.magic == MAGIC_NANOSECONDS;
}

/* Returns the bytes that the whole and sound records at the start of the block take. */
static ssize_t take_block(struct reading *file, uint32_t tick_ns, const uint8_t *block, size_t size)
{
	size_t used = 0, longest = pcap_snapshot(file->pcap);
	struct record_header header;

	while (size - used >= sizeof(header)) {
		memcpy(&header, block + used, sizeof(header));
		if (header.captured_length > MIN(longest, size - used - sizeof(header)))
			break;
		TRY(deliver(file, &header, tick_ns, block + used + sizeof(header)));
		used += sizeof(header) + header.captured_length;
	}
	return used;
}

/* libpcap's two reads for each packet are a third of `flow read`, so it gets what is left. */
static int take_plain_records(struct reading *file, uint32_t tick_ns)
{
	static uint8_t block[BLOCK_BYTES];
	FILE *stream = pcap_file(file->pcap);
	ssize_t used;

	do {
		ssize_t size = fread(block, 1, sizeof(block), stream);

		TRY(used = take_block(file, tick_ns, block, size));
		if (fseeko(stream, used - size, SEEK_CUR))
			return fail_errno("cannot read %s", file->reader->name);
	} while (used);
	return 0;
}

static int read_packets(struct capture_reader *reader, pcap_t *pcap)
{
	struct reading file = { reader, pcap, link_type_find(pcap_datalink(pcap)), {} };
	uint32_t tick_ns = plain_tick_ns(&file);
	struct pcap_pkthdr *next;
	const u_char *bytes;
	int status;

	if (!file.link)
		return reader_refuse_link_type(reader, pcap_datalink(pcap));
	if (tick_ns)
		TRY(take_plain_records(&file, tick_ns));
	while ((status = pcap_next_ex(pcap, &next, &bytes)) == 1) {
		struct record_header header = { next->ts.tv_sec, next->ts.tv_usec, next->caplen,
						next->len };

		TRY(deliver(&file, &header, 1, bytes));
	}
	if (status == PCAP_ERROR)
		reader_give_up(reader, pcap_geterr(pcap));
	return 0;
}

int pcap_file_read(struct capture_reader *reader)
{
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_fopen_offline_with_tstamp_precision(reader->file,
								PCAP_TSTAMP_PRECISION_NANO, error);

	if (!pcap)
		return fail("%s is not a pcap or pcapng file (%s)", reader->name, error);
	reader->file = NULL; /* libpcap closes it */

	int result = read_packets(reader, pcap);

	pcap_close(pcap);
	return result;
}
