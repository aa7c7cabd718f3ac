// SPDX-License-Identifier: GPL-2.0-or-later
/* `doctor`: whether this machine can run Bloomplane, and which path each interface would take. */
#include <bpf/bpf.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/parts.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/features.h"
#include "loader/kernel/fitness.h"
#include "loader/program/commands.h"
#include "loader/program/system/doctor_checks.h"

static const struct column check_columns[] = {
	{ "name", "CHECK", CELL_PLAIN },
	{ "status", "STATUS", CELL_PLAIN },
	{ "detail", "DETAIL", CELL_PLAIN },
	{},
};

static const struct column interface_columns[] = {
	{ "name", "INTERFACE", CELL_PLAIN },
	{ "path", "PATH", CELL_PLAIN },
	{ "advice", "WHY NOT XDP", CELL_PLAIN },
	{},
};

/* By its name, since opening the instance may repair it, and a doctor changes nothing. */
static bool runs_our_xdp(const struct link *link)
{
	AUTO_FD program = bpf_prog_get_fd_by_id(link->xdp_program);
	struct bpf_prog_info info = {};
	uint32_t length = sizeof(info);

	return program >= 0 && !bpf_obj_get_info_by_fd(program, &info, &length) &&
	       !strcmp(info.name, "bloomplane_xdp");
}

static json_t *examine(const struct link *link)
{
	struct xdp_fitness fitness = { .advice = "it is not Ethernet, so it cannot forward" };
	const char *path = NULL;

	if (!link->no_ethernet) {
		fitness = xdp_fitness_of(link, runs_our_xdp(link));
		path = fitness.receives && !fitness.hides_tags ? "xdp" : "tc";
		fitness.sends = g_str_equal(path, "xdp") ? fitness.sends : fitness.sends_bare;
	}
	return json_pack("{so ss? sb sb so}", "name", json_text(link->name), "path", path,
			 "xdp_receives", fitness.receives, "xdp_sends", fitness.sends, "advice",
			 json_text(fitness.advice));
}

static int examine_interfaces(char **names, json_t *rows)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	for (guint i = 0; !*names && i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);

		if (link->ifindex != LOOPBACK_IFINDEX)
			json_array_append_new(rows, examine(link));
	}
	for (; *names; names++) {
		const struct link *link = links_require(links, *names);

		if (!link)
			return FAILED;
		json_array_append_new(rows, examine(link));
	}
	return 0;
}

static bool all_pass(const json_t *checks)
{
	const json_t *check;
	size_t i;

	json_array_foreach(checks, i, check)
		if (!strcmp(json_string_value(json_object_get(check, "status")), "failed"))
			return false;
	return true;
}

static void print_report(const json_t *report)
{
	const json_t *interfaces = json_object_get(report, "interfaces");

	output_table(json_object_get(report, "checks"), check_columns);
	if (json_array_size(interfaces)) {
		putchar('\n');
		output_table(interfaces, interface_columns);
	}
}

static int run_doctor(char **names)
{
	json_auto_t *interfaces = json_array();

	TRY(examine_interfaces(names, interfaces));

	json_t *checks = doctor_check_machine();

	cluster_doctor(checks);

	bool ok = all_pass(checks);

	TRY(output_result(
		json_pack("{sb so sO}", "ok", ok, "checks", checks, "interfaces", interfaces),
		print_report));
	return ok ? 0 : FAILED;
}

const struct command doctor_command = {
	.name = "doctor",
	.summary = "check the kernel, bpffs, privileges and each interface's fitness for XDP",
	.details = "It changes nothing, and exits 1 if a check fails. PATH is what --mode auto "
		   "would choose; an interface that is left to TC works, only more slowly. With no "
		   "IFACE it looks at all of them.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_doctor,
};
