// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/differential/probe.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <poll.h>
#include <sys/socket.h>

#include "tests/support/hex.h"
#include "tests/support/snoop_frames.h"

#define MAGIC 0x50524f42
#define VLAN_STEP 10

/* The last bytes of a probe. */
struct stamp {
	uint32_t magic, round;
	uint8_t sender, group, tag, padding[9];
};

/* UDP to port 5001, with room for a stamp. */
static GByteArray *headers_for(unsigned int group)
{
	if (group >= IP_GROUPS)
		return bytes_from_hex("010ccd040001 025000000000 88b6 00000000 00000000 00000000 "
				      "00000000 00000000 00000000 00000000");

	union ip_address to = address_of(group_names[group]);
	const uint8_t *b = to.bytes;
	uint32_t sum = 0x4500 + 0x0030 + 0x0111 + 0xc612 + 0x0063 + (b[12] << 8 | b[13]) +
		       (b[14] << 8 | b[15]);
	g_autofree char *text =
		address_is_ipv4(&to)
			? g_strdup_printf("01005e%02x%02x%02x 025000000000 0800 45000030 00000000 "
					  "0111%04x c6120063 %02x%02x%02x%02x 13891389 001c0000",
					  b[13] & 0x7f, b[14], b[15], 0xffff - sum % 0xffff, b[12],
					  b[13], b[14], b[15])
			: g_strdup_printf("3333000000%02x 025000000000 86dd 60000000 001c1101 "
					  "fe80%028x %02x%02x%028x 13891389 001cffff",
					  b[15], 0x99, b[0], b[1], b[15]);

	return bytes_from_hex(text);
}

static void send_probe(const struct world *world, const struct stamp *stamp)
{
	g_autoptr(GByteArray) frame = headers_for(stamp->group);

	frame->data[2 * ETH_ALEN - 2] = stamp->sender;
	frame->data[2 * ETH_ALEN - 1] = stamp->group;
	g_byte_array_append(frame, (const uint8_t *)stamp, sizeof(*stamp));
	if (stamp->tag)
		frame_add_tag(frame, stamp->tag * VLAN_STEP);
	/* It fails on a bridge that is down. */
	send(world->nodes[stamp->sender].wire, frame->data, frame->len, 0);
}

static void send_probes(const struct world *world, uint32_t round)
{
	for (unsigned int sender = 0; sender < NODES && world->nodes[sender].wire; sender++)
		for (unsigned int i = 0; i < GROUPS * TAGS; i++)
			send_probe(world,
				   &(struct stamp){ MAGIC, round, sender, i / TAGS, i % TAGS, {} });
}

/* The kernel has taken the outer tag out of the frame by now. */
static unsigned int tag_of(struct msghdr *message)
{
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);

	if (!control)
		g_error("a frame came without its tag's record");

	const struct tpacket_auxdata *facts = (const void *)CMSG_DATA(control);

	return (facts->tp_vlan_tci & 0xfff) / VLAN_STEP % TAGS;
}

static void drain(int wire, unsigned int receiver, uint32_t round, struct arrivals *arrivals)
{
	for (;;) {
		_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
		uint8_t frame[2048];
		struct msghdr message = { .msg_iov = &(struct iovec){ frame, sizeof(frame) },
					  .msg_iovlen = 1,
					  .msg_control = control,
					  .msg_controllen = sizeof(control) };
		ssize_t length = recvmsg(wire, &message, 0);
		struct stamp stamp;

		if (length < (ssize_t)sizeof(stamp))
			return;
		memcpy(&stamp, frame + length - sizeof(stamp), sizeof(stamp));
		if (stamp.magic == MAGIC && stamp.round == round)
			arrivals->copies[stamp.sender][stamp.group][stamp.tag][receiver]
					[tag_of(&message)]++;
	}
}

void probe_worlds(const struct world worlds[WORLD_COUNT], struct arrivals arrivals[WORLD_COUNT],
		  int quiet_ms)
{
	static uint32_t round;
	struct pollfd wires[WORLD_COUNT * NODES];

	round++;
	memset(arrivals, 0, WORLD_COUNT * sizeof(*arrivals));
	for (unsigned int i = 0; i < WORLD_COUNT; i++)
		send_probes(&worlds[i], round);
	for (unsigned int i = 0; i < WORLD_COUNT * NODES; i++)
		wires[i] =
			(struct pollfd){ worlds[i / NODES].nodes[i % NODES].wire ?: -1, POLLIN, 0 };
	while (poll(wires, G_N_ELEMENTS(wires), quiet_ms) > 0)
		for (unsigned int i = 0; i < WORLD_COUNT * NODES; i++)
			if (wires[i].revents)
				drain(wires[i].fd, i % NODES, round, &arrivals[i / NODES]);
}
