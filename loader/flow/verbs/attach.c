// SPDX-License-Identifier: GPL-2.0-or-later
/* `flow attach` and `flow detach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/setup.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"

static struct flow_settings settings;
static struct flow_port asked;
static bool has_mode, has_direction, has_no_promisc;

static int add_port(struct instance *instance, const char *name)
{
	struct flow_port how = flow_port_of(ports_by_name(instance, name));

	if (has_direction)
		how.direction = asked.direction;
	if (has_no_promisc)
		how.no_promisc = asked.no_promisc;
	if (has_mode)
		how.mode = asked.mode;
	else if (how.direction == FLOW_EGRESS)
		how.mode = MODE_TC;
	TRY(flow_port_check(name, &how));
	return flow_port_set(instance, name, &how);
}

static int run_attach(char **names)
{
	g_autoptr(Instance) instance = NULL;
	struct flow_settings running;

	TRY(ports_check_names(names));
	TRY(instance_open(ACCESS_CREATE, &instance));
	TRY(flow_settings_running(instance, &running));
	TRY(flow_settings_complete(&settings, &running));
	for (char **name = names; *name; name++)
		TRY(add_port(instance, *name));
	TRY(flow_commit(instance, &settings));
	if ((settings.ipfix || settings.netflow9) && !running.ipfix && !running.netflow9)
		log_note("flows are exported while 'bloomplane daemon' runs");
	return output_result(json_pack("{so}", "ports", flow_ports_to_json(instance)), NULL);
}

const struct command flow_attach_command = {
	.name = "attach",
	.summary = "watch the flows of interfaces, or change how they are watched",
	.details =
		"It only observes: no packet is changed or dropped. A flag that is left out "
		"keeps its value, and all but the first three hold for every interface. "
		"A new size for the counters, the layers or the queue empties the tables.\n\n"
		"--mode auto and tc take TC, which works on every interface; on a port that "
		"forwards in XDP, ingress is watched there. Egress is always watched in TC. The "
		"daemon exports to --ipfix and --netflow9. 'none' clears these and --filter, and "
		"--decap=off turns that off.",
	.arguments = "IFACE...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			SETTING_CHOICE("mode", &asked.mode, port_mode_names,
				       "where to watch (default auto)", .given = &has_mode),
			SETTING_CHOICE("direction", &asked.direction, flow_direction_names,
				       "which packets to watch (default ingress)",
				       .given = &has_direction),
			SETTING_SWITCH("no-promisc", &asked.no_promisc,
				       "do not make the interface promiscuous",
				       .given = &has_no_promisc),
			FLOW_KERNEL_SETTINGS(&settings),
			{},
		},
	.run = run_attach,
};

static int run_detach(char **names)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_FLOW)) {
		log_note("flow is not attached in this network namespace");
		return 0;
	}
	TRY(ports_remove_named(instance, ENGINE_FLOW, names));
	return instance_commit(instance);
}

const struct command flow_detach_command = {
	.name = "detach",
	.summary = "stop watching interfaces; by default all",
	.details = "The flows are kept until the last interface is detached.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_detach,
};
