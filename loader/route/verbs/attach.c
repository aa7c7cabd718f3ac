// SPDX-License-Identifier: GPL-2.0-or-later
/* `route attach` and `route detach`: making this namespace a node of a topology. */
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/route/node/install.h"
#include "loader/route/node/view.h"
#include "loader/route/topology/dot.h"
#include "loader/route/verbs/commands.h"

static struct {
	const char *topology, *node, *hosts, *local;
	int mode;
	bool has_mode;
} flags;

static int read_hosts(struct intent *intent)
{
	g_clear_pointer(&intent->hosts, g_strfreev);
	if (!strcmp(flags.hosts, "auto"))
		return 0;
	intent->hosts = strcmp(flags.hosts, "none") ? split_names("--hosts", flags.hosts)
						    : g_new0(char *, 1);
	return intent->hosts ? 0 : MISUSED;
}

/* What the flags leave out stays as it was, so that taking up a new topology changes no more. */
static int take_flags(struct intent *intent, const struct intent *before)
{
	intent->node = g_strdup(flags.node);
	intent->groups = before->groups ? g_tree_ref(before->groups) : intent_new_groups();
	intent->mode = flags.has_mode ? flags.mode : before->mode;
	intent->has_seed = globals.has_seed || before->has_seed;
	intent->seed = globals.has_seed ? globals.seed : before->seed;
	intent->local = g_strdup(flags.local ? flags.local : before->local);
	if (!g_strcmp0(intent->local, "auto"))
		g_clear_pointer(&intent->local, g_free);
	intent->hosts = g_strdupv(before->hosts);
	return flags.hosts ? read_hosts(intent) : 0;
}

/* A port that is attached already may have lost its interface: that is when plans are changed. */
static int check_interface(struct instance *instance, const char *name)
{
	const struct port *port = ports_by_name(instance, name);

	if (port && port_runs(port, ENGINE_ROUTE))
		return 0;
	return ports_check_names((char *[]){ (char *)name, NULL });
}

static int check_interfaces(struct instance *instance, const struct setup *setup)
{
	for_each_arc(arc, setup_node(setup))
		TRY(check_interface(instance, setup->topology->arcs[arc].port));
	for (char **name = setup->hosts; *name; name++)
		TRY(check_interface(instance, *name));
	return setup->intent.local ? check_interface(instance, setup->intent.local) : 0;
}

static void report_guesses(const struct route_view *view)
{
	g_autoptr(GString) names = g_string_new(NULL);

	for_each_bit(slot, view->node->guessed & ~view->heard & view->slots)
		g_string_append_printf(names, "%s%s", names->len ? ", " : "",
				       ports_by_slot(view->instance, slot)->name);
	if (names->len)
		log_note("taking %s to face hosts; --hosts chooses others", names->str);
}

static int run_attach(char **arguments UNUSED)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(Intent) intent = {}, before = {};
	g_auto(Setup) setup = {};
	struct route_view view;

	TRY(intent_read_topology(&intent, flags.topology));
	TRY(instance_open(ACCESS_CREATE, &instance));
	if (instance_runs(instance, ENGINE_ROUTE))
		TRY(intent_load(instance, &before));
	TRY(take_flags(&intent, &before));
	TRY(setup_prepare(instance, &setup, &intent, before.dot ? &before : NULL));
	TRY(check_interfaces(instance, &setup));
	TRY(route_install(instance, &setup));

	TRY(route_view_open(instance, &view));
	report_guesses(&view);
	route_view_check_mtus(&view, setup_header_size(&setup));
	return 0;
}

const struct command route_attach_command = {
	.name = "attach",
	.summary = "forward as a node of a topology, or take up a changed topology",
	.details =
		"Give every node the same file. The ports of this node's cables name its "
		"interfaces. A node with one cable may be attached too, or be left as a plain "
		"host. The fabric seed is --seed, else the graph's seed=N, else 0.\n\n"
		"A node that is a receiver delivers on its host ports: by default, the Ethernet "
		"interfaces that the topology lacks, but for one that leads to a default gateway. "
		"Its own applications get the packets on --local: by default, the interface that "
		"has the route to 224.0.0.0/4, or else the one by which a packet came.\n\n"
		"Attaching again plans this node's groups anew without losing a packet, and keeps "
		"the values of the flags that are left out.",
	.flags =
		(const struct setting[]){
			SETTING_TEXT("topology", "FILE.dot", &flags.topology, "the cabling",
				     .required = true),
			SETTING_TEXT("node", "NAME", &flags.node, "this node's name in it",
				     .required = true),
			SETTING_TEXT("hosts", "IFACE,...", &flags.hosts,
				     "the host ports, or 'none' (auto)"),
			SETTING_TEXT("local", "IFACE", &flags.local,
				     "where applications join groups (auto)"),
			SETTING_CHOICE("mode", &flags.mode, port_mode_names,
				       "where to forward (auto: XDP where it delivers)",
				       .given = &flags.has_mode),
			{},
		},
	.run = run_attach,
};

static int run_detach(char **arguments)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_ROUTE)) {
		log_note("route is not attached in this network namespace");
		return 0;
	}
	TRY(ports_remove_named(instance, ENGINE_ROUTE, arguments));
	return instance_commit(instance);
}

const struct command route_detach_command = {
	.name = "detach",
	.summary = "leave the fabric, and forget this node's groups",
	.run = run_detach,
};
