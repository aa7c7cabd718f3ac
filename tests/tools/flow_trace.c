// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the heavy-tailed trace of tests/support/flow_trace.h as a pcap file. */
#include "tests/support/flow_trace.h"
#include "loader/base/log.h"
#include "tests/support/tool.h"

static uint64_t flows = PAPER_FLOWS, packets = PAPER_PACKETS;

static int run(char **arguments)
{
	if (packets < flows)
		return misuse("every flow has a packet, so --packets must be at least --flows");

	g_autoptr(Trace) trace = trace_new(flows, packets, 1);

	return trace_write_pcap(trace, arguments[0]);
}

static const struct command root = {
	.name = "flow_trace",
	.summary = "write a heavy-tailed trace, by default with the paper's counts",
	.arguments = "FILE",
	.min_arguments = 1,
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_COUNT("flows", "N", &flows, 1, 10000000, "how many flows"),
			SETTING_COUNT("packets", "N", &packets, 1, 100000000, "how many packets"),
			{},
		},
	.run = run,
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
