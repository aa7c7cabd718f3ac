// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/filter.h"

#include <glib.h>
#include <string.h>

#include "loader/base/log.h"

#define SNAP_LENGTH 262144
/* From this offset on, a socket's filter reads what Linux knows of a packet. */
#define SOCKET_FIELDS 0xfffff000

struct compiled {
	const struct link_type *link;
	struct bpf_program program;
};

struct filter {
	const char *text;
	GArray *compiled;
};

static bool asks_the_socket(const struct bpf_program *program)
{
	for (const struct bpf_insn *each = program->bf_insns;
	     each < program->bf_insns + program->bf_len; each++)
		if (BPF_CLASS(each->code) == BPF_LD && BPF_MODE(each->code) == BPF_ABS &&
		    each->k >= SOCKET_FIELDS)
			return true;
	return false;
}

/* Silent: NULL, or libpcap's complaint, which the caller frees. */
static char *try_compile(const char *text, int link_type, struct bpf_program *program)
{
	if (strlen(text) > FILTER_TEXT_MAX)
		return g_strdup_printf("it is longer than the limit of %d bytes", FILTER_TEXT_MAX);

	pcap_t *pcap = pcap_open_dead(link_type, SNAP_LENGTH);
	bool failed = pcap_compile(pcap, program, text, true, PCAP_NETMASK_UNKNOWN);
	char *complaint = failed ? g_strdup(pcap_geterr(pcap)) : NULL;

	pcap_close(pcap);
	if (failed || !asks_the_socket(program))
		return complaint;
	pcap_freecode(program);
	return g_strdup("the frame does not tell its direction or interface");
}

int filter_compile(const char *text, int link_type, struct bpf_program *program)
{
	g_autofree char *complaint = try_compile(text, link_type, program);

	if (complaint)
		return misuse("the filter '%.64s' cannot be used on %s: %s; see pcap-filter(7)",
			      text, pcap_datalink_val_to_description_or_dlt(link_type), complaint);
	return 0;
}

int filter_check(const char *text)
{
	static const int others[] = { DLT_IEEE802_11_RADIO, DLT_LINUX_SLL2 };
	struct bpf_program program;
	bool compiled = false;

	for (size_t i = 0; i < ARRAY_SIZE(others) && !compiled; i++) {
		g_autofree char *complaint = try_compile(text, others[i], &program);

		compiled = !complaint;
	}
	if (!compiled)
		TRY(filter_compile(text, DLT_EN10MB, &program));
	pcap_freecode(&program);
	return 0;
}

struct filter *filter_new(const char *text)
{
	struct filter filter = { text, g_array_new(FALSE, FALSE, sizeof(struct compiled)) };

	return g_memdup2(&filter, sizeof(filter));
}

void filter_free(struct filter *filter)
{
	for (guint i = 0; i < filter->compiled->len; i++)
		pcap_freecode(&g_array_index(filter->compiled, struct compiled, i).program);
	g_array_unref(filter->compiled);
	g_free(filter);
}

static const struct compiled *compiled_for(struct filter *filter, const struct link_type *link)
{
	struct compiled made = { .link = link };
	GArray *all = filter->compiled;

	for (guint i = 0; i < all->len; i++)
		if (g_array_index(all, struct compiled, i).link == link)
			return &g_array_index(all, struct compiled, i);
	if (filter_compile(filter->text, link->filtered_from_ip ? DLT_RAW : link->number,
			   &made.program) < 0)
		return NULL;
	g_array_append_val(all, made);
	return &g_array_index(all, struct compiled, all->len - 1);
}

int filter_matches(struct filter *filter, const struct link_type *link,
		   const struct captured *captured)
{
	const struct compiled *compiled = compiled_for(filter, link);
	const struct frame *frame = &captured->frame;

	if (!compiled)
		return MISUSED;
	if (link->filtered_from_ip && !captured->packet.ip_version)
		return 0;

	uint32_t skipped = link->filtered_from_ip ? captured->packet.ip_offset : 0;

	return bpf_filter(compiled->program.bf_insns, frame->start + skipped,
			  captured->packet.frame_length - skipped,
			  frame->end - frame->start - skipped) != 0;
}
