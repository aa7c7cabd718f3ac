// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * pcapng files. libpcap refuses one whose interfaces differ in link type or snap length, as those
 * of mergecap and of dumpcap on several interfaces do, so their blocks are walked here.
 */
#include "loader/base/capture/pcapng.h"

#include <glib.h>
#include <string.h>

#include "loader/base/log.h"

enum block_type {
	BLOCK_INTERFACE = 1,
	BLOCK_OLD_PACKET = 2,
	BLOCK_SIMPLE_PACKET = 3,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0a0d0d0a,
};

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define OPTION_NAME 2
#define OPTION_RESOLUTION 9
#define OPTION_TIME_OFFSET 14

/* A block is its type, its length, a body and its length again. */
#define BLOCK_FRAMING 12
#define BLOCK_MAX_BYTES (128 << 20)
#define INTERFACES_MAX 65536
#define PACKET_FIELDS 20

struct interface {
	const struct link_type *link;
	int link_number;
	uint32_t snap_length;
	uint64_t ticks_per_s;
	uint64_t offset_s;
};

struct pcapng {
	struct capture_reader *reader;
	bool in_section, swapped;
	GArray *interfaces;
	uint32_t type, length; /* of the present block, and of its body */
	const uint8_t *body;
	uint64_t time_ns; /* of the last packet, which stands for one that has none */
};

static uint32_t number16(const struct pcapng *file, size_t at)
{
	uint16_t value = *(const any_u16 *)(file->body + at);

	return file->swapped ? __builtin_bswap16(value) : value;
}

static uint32_t in_host_order(const struct pcapng *file, uint32_t value)
{
	return file->swapped ? __builtin_bswap32(value) : value;
}

static uint32_t number32(const struct pcapng *file, size_t at)
{
	return in_host_order(file, *(const any_u32 *)(file->body + at));
}

static uint64_t number64(const struct pcapng *file, size_t at)
{
	uint64_t value = *(const any_u64 *)(file->body + at);

	return file->swapped ? __builtin_bswap64(value) : value;
}

static bool damaged(struct pcapng *file, const char *why)
{
	file->reader->damage = why;
	return false;
}

/* False at the end of the file, or at damage. */
static bool read_block(struct pcapng *file)
{
	struct stream *stream = &file->reader->stream;
	const any_u32 *head = (const any_u32 *)stream_peek(stream, BLOCK_FRAMING);

	if (!head)
		return damaged(file, stream_held(stream) ? "it ends in a block" : NULL);
	if (head[0] == BLOCK_SECTION) {
		file->swapped = head[2] != BYTE_ORDER_MAGIC;
		if (in_host_order(file, head[2]) != BYTE_ORDER_MAGIC)
			return damaged(file, "a section has no byte-order mark");
		file->in_section = true;
		g_array_set_size(file->interfaces, 0);
	}

	uint32_t length = in_host_order(file, head[1]);

	if (!file->in_section || length < BLOCK_FRAMING)
		return damaged(file, "a block has an impossible length");
	if (length > BLOCK_MAX_BYTES)
		return damaged(file, "a block is longer than the limit of 128 MiB");
	file->type = in_host_order(file, head[0]);
	file->length = (length - BLOCK_FRAMING + 3) & ~3U;
	head = (const any_u32 *)stream_peek(stream, BLOCK_FRAMING + file->length);
	if (!head)
		return damaged(file, "it ends in a block");
	file->body = (const uint8_t *)&head[2];
	stream_skip(stream, BLOCK_FRAMING + file->length);
	if (number32(file, file->length) != length)
		return damaged(file, "a block's two lengths differ");
	return true;
}

/* The option gives a power of ten or, with its top bit set, of two. */
static uint64_t ticks_per_second(uint8_t resolution)
{
	uint64_t ticks = 1, base = resolution & 0x80 ? 2 : 10;

	for (int i = 0; i < (resolution & 0x7f) && ticks <= UINT64_MAX / base; i++)
		ticks *= base;
	return ticks;
}

static void name_interface(const struct pcapng *file, size_t at, size_t length)
{
	const struct capture_request *request = file->reader->request;
	g_autofree char *name = g_strndup((const char *)file->body + at, length);

	if (request->name_interface)
		request->name_interface(file->interfaces->len + 1, name, request->context);
}

static int add_interface(struct pcapng *file)
{
	if (file->interfaces->len == INTERFACES_MAX)
		return fail("%s has more interfaces than the limit of %d", file->reader->name,
			    INTERFACES_MAX);
	if (file->length < 8)
		return damaged(file, "an interface is badly described");

	struct interface interface = { .link = link_type_find(number16(file, 0)),
				       .link_number = number16(file, 0),
				       .snap_length = number32(file, 4),
				       .ticks_per_s = G_USEC_PER_SEC };

	for (size_t at = 8; at + 4 <= file->length;
	     at += 4 + ((number16(file, at + 2) + 3) & ~3U)) {
		uint32_t code = number16(file, at), length = number16(file, at + 2);

		if (!code || at + 4 + length > file->length)
			break;
		if (code == OPTION_RESOLUTION && length == 1)
			interface.ticks_per_s = ticks_per_second(file->body[at + 4]);
		else if (code == OPTION_TIME_OFFSET && length == 8)
			interface.offset_s = number64(file, at + 4);
		else if (code == OPTION_NAME)
			name_interface(file, at + 4, length);
	}
	g_array_append_val(file->interfaces, interface);
	return 0;
}

static uint64_t packet_time(const struct pcapng *file, const struct interface *interface)
{
	uint64_t ticks = (uint64_t)number32(file, 4) << 32 | number32(file, 8);
	uint64_t rate = interface->ticks_per_s;

	return (ticks / rate + interface->offset_s) * NS_PER_S +
	       (uint64_t)((double)(ticks % rate) * ((double)NS_PER_S / rate));
}

static int take_packet(struct pcapng *file)
{
	bool simple = file->type == BLOCK_SIMPLE_PACKET;
	uint32_t fields = simple ? 4 : PACKET_FIELDS;

	if (file->length < fields)
		return damaged(file, "a packet's block is too short");

	uint32_t number = simple		       ? 0
			  : file->type == BLOCK_PACKET ? number32(file, 0)
						       : number16(file, 0);

	if (number >= file->interfaces->len)
		return damaged(file, "a packet names an interface that is not described");

	const struct interface *interface =
		&g_array_index(file->interfaces, struct interface, number);
	uint32_t room = file->length - fields, on_wire = number32(file, fields - 4);
	uint32_t length = simple ? MIN(on_wire, room) : number32(file, 12);

	if (length > room)
		return damaged(file, "a packet is longer than its block");
	if (!simple)
		file->time_ns = packet_time(file, interface);
	else if (interface->snap_length)
		length = MIN(length, interface->snap_length);
	if (!interface->link)
		file->reader->skipped_link_type = interface->link_number;

	struct captured captured;

	captured_begin(&captured, file->body + fields, length, MAX(on_wire, length));
	captured.time_ns = file->time_ns;
	captured.interface = number + 1;
	return reader_deliver(file->reader, interface->link, &captured);
}

int pcapng_read(struct capture_reader *reader)
{
	g_autoptr(GArray) interfaces = g_array_new(FALSE, FALSE, sizeof(struct interface));
	struct pcapng file = { .reader = reader, .interfaces = interfaces };

	while (!reader->damage && read_block(&file)) {
		if (file.type == BLOCK_INTERFACE)
			TRY(add_interface(&file));
		else if (file.type == BLOCK_PACKET || file.type == BLOCK_SIMPLE_PACKET ||
			 file.type == BLOCK_OLD_PACKET)
			TRY(take_packet(&file));
	}
	return file.in_section ? 0 : reader_refuse_format(reader);
}
