// SPDX-License-Identifier: GPL-2.0-or-later
/* Raw Ethernet frames, as hexadecimal text: sends them, or prints those that arrive. */
#include <pcap/pcap.h>
#include <poll.h>

#include "include/core/base.h"
#include "loader/base/log.h"
#include "tests/support/hex.h"
#include "tests/support/tool.h"

#define LIMIT_NS (120 * NS_PER_S)
#define QUIET_MS 20
#define SNAPSHOT_BYTES 9216

G_DEFINE_AUTOPTR_CLEANUP_FUNC(pcap_t, pcap_close)

static uint64_t count = 1;

static int open_interface(const char *name, pcap_t **pcap)
{
	char error[PCAP_ERRBUF_SIZE];

	*pcap = pcap_create(name, error);
	if (!*pcap)
		return fail("%s", error);
	pcap_set_immediate_mode(*pcap, true);
	pcap_set_snaplen(*pcap, SNAPSHOT_BYTES);
	pcap_set_buffer_size(*pcap, 8 << 20);
	if (pcap_activate(*pcap) < 0 || pcap_setdirection(*pcap, PCAP_D_IN) ||
	    pcap_setnonblock(*pcap, true, error))
		return fail("%s: %s", name, pcap_geterr(*pcap));
	return 0;
}

static int run_send(char **arguments)
{
	g_autoptr(GByteArray) frame = bytes_from_hex(arguments[1]);
	g_autoptr(pcap_t) pcap = NULL;

	TRY(open_interface(arguments[0], &pcap));
	for (uint64_t i = 0; i < count; i++)
		if (pcap_sendpacket(pcap, frame->data, frame->len))
			return fail("%s", pcap_geterr(pcap));
	return 0;
}

static void print_frame(u_char *context UNUSED, const struct pcap_pkthdr *header,
			const u_char *bytes)
{
	for (uint32_t i = 0; i < header->caplen; i++)
		printf("%02x", bytes[i]);
	putchar('\n');
}

static int run_capture(char **arguments)
{
	g_autoptr(pcap_t) pcap = NULL;
	struct bpf_program filter;

	TRY(open_interface(arguments[0], &pcap));
	if (pcap_compile(pcap, &filter, arguments[1], true, PCAP_NETMASK_UNKNOWN) ||
	    pcap_setfilter(pcap, &filter))
		return fail("%s", pcap_geterr(pcap));
	pcap_freecode(&filter);
	tool_stop_after(LIMIT_NS);
	tool_ready();

	struct pollfd input = { .fd = pcap_get_selectable_fd(pcap), .events = POLLIN };

	for (bool draining = false;; draining = tool_stopped()) {
		poll(&input, 1, QUIET_MS);
		if (pcap_dispatch(pcap, -1, print_frame, NULL) <= 0 && draining)
			return 0;
		fflush(stdout);
	}
}

static const struct command send_command = {
	.name = "send",
	.summary = "send a frame",
	.arguments = "IFACE HEX",
	.min_arguments = 2,
	.max_arguments = 2,
	.flags =
		(const struct setting[]){
			SETTING_COUNT("count", "N", &count, 1, 1000000, "send it this often"), {} },
	.run = run_send,
};

static const struct command capture_command = {
	.name = "capture",
	.summary = "print the frames that arrive and match a pcap filter, until SIGTERM",
	.arguments = "IFACE FILTER",
	.min_arguments = 2,
	.max_arguments = 2,
	.run = run_capture,
};

static const struct command root = {
	.name = "frames",
	.summary = "send or capture raw frames",
	.verbs = (const struct command *const[]){ &send_command, &capture_command, NULL },
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
