// SPDX-License-Identifier: GPL-2.0-or-later
/* Speaks IGMP, MLD and PIM as no kernel would on demand, and replays and reads captures of them. */
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/socket.h>

#include "loader/base/address.h"
#include "loader/base/capture/capture.h"
#include "loader/base/log.h"
#include "loader/snoop/message.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/tool.h"

static const char *const record_types[] = { "is-include", "is-exclude", "to-include", "to-exclude",
					    "allow",	  "block",	NULL };

static struct {
	const char *interface;
	uint64_t groups, per_frame, sources, vlan, seconds;
	int type;
	bool corrupt;
} flags = { "eth0", .groups = 1, .seconds = 125, .type = RECORD_TO_EXCLUDE - 1 };

static int send_bytes(const uint8_t *bytes, size_t length)
{
	static int fd = -1;
	struct sockaddr_ll to = { .sll_family = AF_PACKET,
				  .sll_ifindex = if_nametoindex(flags.interface) };

	if (fd < 0)
		fd = socket(AF_PACKET, SOCK_RAW, 0);
	if (sendto(fd, bytes, length, 0, (struct sockaddr *)&to, sizeof(to)) < 0)
		return fail_errno("cannot send on %s", flags.interface);
	return 0;
}

static int send_frame(GByteArray *owned)
{
	g_autoptr(GByteArray) frame = owned;

	frame->data[frame->len - 1] ^= flags.corrupt;
	if (flags.vlan)
		frame_add_tag(frame, flags.vlan);
	return send_bytes(frame->data, frame->len);
}

static int run_report(char **arguments)
{
	union ip_address first = address_of(arguments[0]);
	uint64_t per_frame = flags.per_frame ?: records_per_frame(&first);

	for (uint64_t sent = 0; sent < flags.groups; sent += per_frame)
		TRY(send_frame(report_frame(address_after(first, sent),
					    MIN(per_frame, flags.groups - sent), flags.type + 1,
					    flags.sources)));
	return 0;
}

static int run_query(char **arguments)
{
	return send_frame(query_frame(address_of(arguments[0]), flags.seconds));
}

static int run_hello(char **arguments)
{
	return send_frame(hello_frame(address_of(arguments[0]), flags.seconds));
}

static int replay_frame(const struct captured *captured, void *context UNUSED)
{
	return send_bytes(captured->frame.start, captured->frame.end - captured->frame.start);
}

static int run_replay(char **arguments)
{
	return capture_read(arguments[0], replay_frame, NULL, NULL);
}

static int print_frame(const struct captured *captured, void *context UNUSED)
{
	struct message message;
	enum message_kind kind = message_parse(
		captured->frame.start, captured->frame.end - captured->frame.start, &message);

	if (kind == MESSAGE_QUERY)
		printf("query %s\n", format_address(&message.group).text);
	if (kind == MESSAGE_HELLO)
		printf("hello %llu\n", message.holdtime / NS_PER_S);
	for (struct group_record record; message_next_record(&message, &record);)
		printf("record %s %u %u\n", format_address(&record.group).text, record.type,
		       record.sources);
	return 0;
}

static int run_read(char **arguments)
{
	return capture_read(arguments[0], print_frame, NULL, NULL);
}

static const struct setting speaker_flags[] = {
	SETTING_TEXT("interface", "NAME", &flags.interface, "send here (eth0)"),
	SETTING_CHOICE("type", &flags.type, record_types, "of the records (to-exclude)"),
	SETTING_COUNT("groups", "N", &flags.groups, 1, 1 << 21, "this many, counting up (1)"),
	SETTING_COUNT("per-frame", "N", &flags.per_frame, 1, 8000, "records (as fit 1500 bytes)"),
	SETTING_COUNT("sources", "N", &flags.sources, 0, 64, "in each record (0)"),
	SETTING_COUNT("vlan", "ID", &flags.vlan, 1, 4094, "tag the frames"),
	SETTING_COUNT("seconds", "N", &flags.seconds, 0, 127, "query interval or holdtime (125)"),
	SETTING_SWITCH("corrupt", &flags.corrupt, "flip the last bit after the checksum is made"),
	{},
};

#define VERB(verb, argument, help)                                                             \
	&(const struct command)                                                                \
	{                                                                                      \
		.name = #verb, .summary = (help), .arguments = (argument), .min_arguments = 1, \
		.max_arguments = 1, .flags = speaker_flags, .run = run_##verb                  \
	}

static const struct command root = {
	.name = "snoop_speaker",
	.summary = "send IGMP, MLD and PIM",
	.verbs =
		(const struct command *const[]){
			VERB(report, "GROUP", "send IGMPv3 or MLDv2 reports"),
			VERB(query, "SOURCE", "send a general query"),
			VERB(hello, "SOURCE", "send a PIM hello"),
			VERB(replay, "CAPTURE", "send a capture's frames"),
			VERB(read, "CAPTURE", "print what the switch's parser makes of a capture"),
			NULL,
		},
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
