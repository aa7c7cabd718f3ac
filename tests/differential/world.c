// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/differential/world.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "loader/kernel/fd.h"
#include "tests/support/sandbox.h"
#include "tests/support/snoop_frames.h"

static void require(bool succeeded, const char *what)
{
	if (!succeeded)
		g_error("cannot %s: %s", what, g_strerror(errno));
}

static void enter(const struct world *world, unsigned int node)
{
	require(!setns(world->nodes[node].netns, CLONE_NEWNET), "enter a namespace");
}

void world_enter_switch(const struct world *world)
{
	enter(world, NODE_HOST);
}

static void set_sysctl(const char *name, int value)
{
	g_autofree char *path = g_strconcat("/proc/sys/net/", name, NULL);
	AUTO_FD fd = open(path, O_WRONLY | O_CLOEXEC);

	require(fd >= 0 && dprintf(fd, "%d\n", value) > 0, path);
}

/* Reports are repeated at once, and not at a random time in a later phase. */
static int new_namespace(bool old_reports)
{
	require(!unshare(CLONE_NEWNET), "make a namespace");
	set_sysctl("ipv6/conf/default/accept_dad", 0);
	set_sysctl("ipv6/conf/default/router_solicitations", 0);
	set_sysctl("ipv6/conf/default/force_mld_version", old_reports);
	set_sysctl("ipv4/conf/default/force_igmp_version", old_reports ? 2 : 0);
	set_sysctl("ipv4/conf/default/igmpv2_unsolicited_report_interval", 10);
	set_sysctl("ipv4/conf/default/igmpv3_unsolicited_report_interval", 10);
	set_sysctl("ipv6/conf/default/mldv1_unsolicited_report_interval", 10);
	set_sysctl("ipv6/conf/default/mldv2_unsolicited_report_interval", 10);
	return open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
}

/* Bloomplane uses XDP only where it finds a veth's peer. The names are in a folder of our own. */
static void name_namespace(unsigned int node)
{
	static bool has_folder;
	g_autofree char *path = g_strdup_printf("/run/netns/node%u", node);

	require(has_folder || (!g_mkdir_with_parents("/run/netns", 0755) &&
			       !mount("names", "/run/netns", "tmpfs", 0, NULL)),
		"make a folder for names");
	has_folder = true;
	umount2(path, MNT_DETACH);
	require(!close(creat(path, 0600)) && !mount("/proc/self/ns/net", path, NULL, MS_BIND, NULL),
		"name a namespace");
}

static void run_batch(const char *tool, const char *lines)
{
	g_autofree char *command = g_strconcat(tool, " -batch -", NULL);
	FILE *batch = popen(command, "we");

	if (!batch || fputs(lines, batch) < 0 || pclose(batch))
		g_error("%s refused:\n%s", tool, lines);
}

static void add_bridges(const struct world *world, GString *ip)
{
	const struct scenario *scenario = world->scenario;

	for (int n = 0; n < 2; n++)
		g_string_append_printf(
			ip,
			"link add br%d address 02:00:00:00:01:0%d type bridge mcast_snooping %d "
			"mcast_query_response_interval 10 %s %s %s\n",
			n, n, world->kind != WORLD_FLOODING,
			scenario->new_snooping ? "mcast_igmp_version 3 mcast_mld_version 2" : "",
			scenario->vlans ? "vlan_filtering 1 vlan_default_pvid 10" : "",
			scenario->service_tags ? "vlan_protocol 802.1ad" : "");
}

/* A veth whose two ends have one ifindex reports its carrier up to a second late. */
static void build_switch(const struct world *world)
{
	const struct scenario *scenario = world->scenario;
	g_autoptr(GString) ip = g_string_new(""), vlans = g_string_new("");

	add_bridges(world, ip);
	for (int n = 0; n < PORTS; n++) {
		unsigned int pvid = scenario->pvid[n];

		g_string_append_printf(ip,
				       "link add p%d index %d up master br%d type veth peer name "
				       "eth0 index 50 netns /proc/%d/fd/%d\n",
				       n, 100 + n, scenario->bridge_of[n], getpid(),
				       world->nodes[n].netns);
		g_string_append_printf(vlans,
				       "vlan del dev p%d vid 10\n"
				       "vlan add dev p%d vid %u pvid untagged\n",
				       n, n, pvid);
		if (scenario->trunk[n])
			g_string_append_printf(vlans, "vlan add dev p%d vid %u\n", n, 30 - pvid);
	}
	if (scenario->macvlan)
		g_string_append_printf(ip,
				       "link add link br0 name eth0 netns /proc/%d/fd/%d type "
				       "macvlan mode bridge\n",
				       getpid(), world->nodes[NODE_MACVLAN].netns);
	world_enter_switch(world);
	run_batch("ip", ip->str);
	if (scenario->vlans)
		run_batch("bridge", vlans->str);
}

static void start_node(struct world *world, unsigned int n)
{
	const char *name = n == NODE_HOST ? "br0" : "eth0";
	g_autofree char *ip =
		g_strdup_printf("address add 198.18.0.%u/24 dev %s\nlink set %s up\n%s", n + 1,
				name, name, n == NODE_HOST ? "link set br1 up\n" : "");
	struct node *node = &world->nodes[n];

	enter(world, n);
	run_batch("ip", ip);
	if (n < PORTS && world->scenario->xdp && world->kind == WORLD_BLOOMPLANE) {
		sandbox_exec("ethtool -K eth0 gro on tx off txvlan off");
		name_namespace(n);
	}
	node->ifindex = if_nametoindex(name);
	node->wire = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	struct sockaddr_ll wire = { .sll_family = AF_PACKET,
				    .sll_protocol = htons(ETH_P_ALL),
				    .sll_ifindex = node->ifindex };

	require(!bind(node->wire, (struct sockaddr *)&wire, sizeof(wire)), "open a packet socket");
	setsockopt(node->wire, SOL_PACKET, PACKET_AUXDATA, &(int){ 1 }, sizeof(int));
	setsockopt(node->wire, SOL_PACKET, PACKET_IGNORE_OUTGOING, &(int){ 1 }, sizeof(int));
	setsockopt(node->wire, SOL_SOCKET, SO_RCVBUFFORCE, &(int){ 4 << 20 }, sizeof(int));
}

/* Up to Linux 6.7 a port that has its carrier may still wait to be told. */
static void wait_for_ports(const struct world *world)
{
	for (int tries = 0; tries < 1000; tries++) {
		g_autofree char *ports = world_ask(world, "bridge link show");

		if (!strstr(ports, "disabled"))
			return;
		g_usleep(10000);
	}
	g_error("the ports never forwarded");
}

static void end_with_parent(void *context G_GNUC_UNUSED)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static void start_daemon(struct world *world)
{
	g_autofree char *program = sandbox_built("bloomplane");
	GSpawnFlags quiet = g_getenv("DAEMON_LOG") ? 0 : G_SPAWN_STDERR_TO_DEV_NULL;

	world_enter_switch(world);
	require(g_spawn_async(NULL, (char *[]){ program, "daemon", NULL }, NULL,
			      G_SPAWN_DO_NOT_REAP_CHILD | quiet, end_with_parent, NULL,
			      &world->daemon, NULL),
		"start the daemon");
}

void world_build(struct world *world, enum world_kind kind, const struct scenario *scenario)
{
	unsigned int nodes = NODE_MACVLAN + scenario->macvlan;

	*world = (struct world){ .kind = kind, .scenario = scenario };
	for (unsigned int n = 0; n < nodes; n++)
		world->nodes[n].netns = new_namespace(n < PORTS && scenario->old_reports[n]);
	build_switch(world);
	for (unsigned int n = 0; n < PORTS; n++)
		start_node(world, n);
	for (unsigned int n = PORTS; n < nodes; n++) {
		start_node(world, n);
		wait_for_ports(world);
	}
	if (kind == WORLD_BLOOMPLANE)
		start_daemon(world);
}

static bool succeeds(const struct world *world, const char *command, char **output)
{
	g_autofree char *printed = NULL, *messages = NULL;
	g_autoptr(GError) error = NULL;
	int status;

	world_enter_switch(world);
	if (!g_spawn_command_line_sync(command, output ?: &printed, &messages, &status, &error))
		g_error("%s: %s", command, error->message);
	return !status;
}

char *world_ask(const struct world *world, const char *command)
{
	char *output = NULL;

	if (!succeeds(world, command, &output))
		g_error("%s failed", command);
	return output;
}

void world_destroy(struct world *world)
{
	int status;

	if (world->daemon &&
	    (kill(world->daemon, SIGTERM) || waitpid(world->daemon, &status, 0) < 0 || status))
		g_error("the daemon did not end well");
	for (struct node *node = world->nodes; node < world->nodes + NODES && node->wire; node++) {
		for (unsigned int group = 0; group < IP_GROUPS; group++)
			if (node->sockets[group])
				close(node->sockets[group]);
		close(node->wire);
		close(node->netns);
	}
}

void world_set_member(struct world *world, unsigned int n, unsigned int group, bool joins)
{
	struct node *node = &world->nodes[n];
	struct group_req request = { .gr_interface = node->ifindex };
	struct sockaddr_in *v4 = (struct sockaddr_in *)&request.gr_group;
	struct sockaddr_in6 *v6 = (struct sockaddr_in6 *)&request.gr_group;
	bool ipv4 = inet_pton(AF_INET, group_names[group], &v4->sin_addr);
	int *member = &node->sockets[group];

	if (*member && !joins) {
		close(*member);
		*member = 0;
	}
	if (*member || !joins)
		return;
	if (!ipv4)
		inet_pton(AF_INET6, group_names[group], &v6->sin6_addr);
	request.gr_group.ss_family = ipv4 ? AF_INET : AF_INET6;
	enter(world, n);
	*member = socket(request.gr_group.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	require(!setsockopt(*member, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, MCAST_JOIN_GROUP, &request,
			    sizeof(request)),
		"join");
}

void world_repeat_reports(struct world *world)
{
	for (unsigned int n = 0; n < NODES; n++)
		for (unsigned int group = 0; group < IP_GROUPS; group++)
			if (world->nodes[n].sockets[group]) {
				world_set_member(world, n, group, false);
				world_set_member(world, n, group, true);
			}
}

static void send_queries(const struct node *node)
{
	static const char *const routers[] = { "198.18.0.100", "fe80::1" };

	for (size_t i = 0; i < G_N_ELEMENTS(routers); i++) {
		g_autoptr(GByteArray) query = query_frame(address_of(routers[i]), 125);

		send(node->wire, query->data, query->len, 0);
	}
}

static void change_ports(const struct world *world, const char *verb, unsigned int ports)
{
	g_autoptr(GString) names = g_string_new("");

	for (int n = 0; n < PORTS; n++)
		if (ports & 1U << n)
			g_string_append_printf(names, " p%d", n);
	world_enter_switch(world);
	if (ports && world->kind == WORLD_BLOOMPLANE)
		sandbox_bloomplane("mcast %s%s", verb, names->str);
}

bool world_take_step(struct world *world, const struct step *step)
{
	enum action action = step->kind->action;

	if (action == ACTION_JOIN || action == ACTION_LEAVE)
		world_set_member(world, step->node, step->group, action == ACTION_JOIN);
	else if (action == ACTION_QUERY)
		send_queries(&world->nodes[step->node]);
	else if (action == ACTION_ATTACH || action == ACTION_DETACH)
		change_ports(world, action == ACTION_ATTACH ? "attach" : "detach", step->ports);
	else
		return succeeds(world, step->command, NULL);
	return true;
}
