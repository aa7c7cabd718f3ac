// SPDX-License-Identifier: GPL-2.0-or-later
/* Plays random scenarios on the bridge alone and with Bloomplane attached, and compares them. */
#include <inttypes.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "tests/differential/judge.h"
#include "tests/support/sandbox.h"
#include "tests/support/tool.h"

#define QUIET_MS 5
/* Reports take a few jiffies, and a bridge prunes 100 ms after its first query. */
#define REPORT_MS 40
#define QUERY_MS 160
#define SETTLE_SECONDS 15

static uint64_t first_seed = 1, count = 1, patience = 1;
static bool vlans, show_steps;

struct play {
	struct scenario scenario;
	struct world worlds[WORLD_COUNT];
	struct history history;
	GString *story;
};

static struct tally tally;
static uint64_t xdp_frames;
static unsigned int kinds_played[64];

static void pause_ms(unsigned int ms)
{
	g_usleep(ms * patience * 1000);
}

static void note_step(struct play *play, const struct step *step)
{
	struct history *history = &play->history;
	enum action action = step->kind->action;

	if (action == ACTION_ATTACH || action == ACTION_DETACH) {
		history->attached = action == ACTION_ATTACH ? history->attached | step->ports
							    : history->attached & ~step->ports;
		g_string_append_printf(play->story, "%s ports 0x%x\n", step->kind->name,
				       step->ports);
	} else if (action == ACTION_COMMAND) {
		g_string_append_printf(play->story, "%s\n", step->command);
	} else {
		g_string_append_printf(play->story, "%s: node %u, %s\n", step->kind->name,
				       step->node, group_names[step->group]);
	}
	if (action == ACTION_JOIN || step->kind->effects & MAKES_PERMANENT)
		history->ever_members[step->group] |= 1U << step->node;
	if (step->kind->effects & MAKES_ROUTER)
		history->ever_routers |= 1U << step->node;
	kinds_played[step->kind - step_kinds]++;
}

static unsigned int bridged_ports(const struct play *play)
{
	g_autofree char *links = world_ask(&play->worlds[WORLD_BRIDGE], "bridge link show");
	unsigned int ports = 0;

	for (unsigned int port = 0; port < PORTS; port++)
		if (strstr(links, (char[]){ ' ', 'p', '0' + port, 0 }))
			ports |= 1U << port;
	return ports;
}

static void take_step(struct play *play, struct step step)
{
	unsigned int effects = step.kind->effects;

	/* Ports that are attached outside a bridge form a switch, which has no match to be held to.
	 */
	if (step.kind->action == ACTION_ATTACH)
		step.ports &= bridged_ports(play);
	if (step.kind->action == ACTION_DETACH)
		step.ports &= play->history.attached;
	if (!world_take_step(&play->worlds[WORLD_BRIDGE], &step))
		return;
	note_step(play, &step);
	/* With a querier, such a port still gets what it joins. */
	if (!(effects & STOPS_FLOODING && play->scenario.has_querier))
		world_take_step(&play->worlds[WORLD_FLOODING], &step);
	if (!world_take_step(&play->worlds[WORLD_BLOOMPLANE], &step))
		g_error("only the bridge alone takes: %s", step.command);

	for (int i = 0; effects & LETS_REPORTS_IN && i < WORLD_COUNT; i++)
		world_repeat_reports(&play->worlds[i]);
	if (effects & STARTS_QUERIER)
		pause_ms(QUERY_MS);
	else if (effects & LETS_REPORTS_IN || step.kind->action == ACTION_JOIN)
		pause_ms(REPORT_MS);
}

/* The daemon takes a moment to follow a change, and on a busy machine a long one. */
static bool comes_to_hold(struct play *play)
{
	uint64_t deadline = monotonic_ns() + SETTLE_SECONDS * patience * NS_PER_S;

	for (int passes = 0; passes < 2;) {
		struct arrivals arrivals[WORLD_COUNT];

		probe_worlds(play->worlds, arrivals, QUIET_MS * patience);

		g_autofree char *breaches = judge(play->worlds, arrivals, &play->history,
						  passes ? &tally : &(struct tally){});

		passes = *breaches ? 0 : passes + 1;
		if (*breaches && monotonic_ns() > deadline) {
			g_string_append(play->story, breaches);
			return false;
		}
		if (*breaches)
			pause_ms(REPORT_MS);
	}
	g_string_append(play->story, "-- the rule holds\n");
	return true;
}

static void begin(struct play *play)
{
	const struct scenario *scenario = &play->scenario;

	g_string_append_printf(play->story, "bridges %u, xdp %d, macvlan %d, 802.1ad %d\n",
			       scenario->bridge_of[PORTS - 1] + 1, scenario->xdp, scenario->macvlan,
			       scenario->service_tags);
	for (int i = 0; i < WORLD_COUNT; i++) {
		world_build(&play->worlds[i], i, scenario);
		for (unsigned int j = 0; j < NODES * IP_GROUPS; j++)
			if (scenario->members[j % IP_GROUPS] & 1U << j / IP_GROUPS)
				world_set_member(&play->worlds[i], j / IP_GROUPS, j % IP_GROUPS,
						 true);
	}
	memcpy(play->history.ever_members, scenario->members, sizeof(scenario->members));
	pause_ms(REPORT_MS);
}

static void count_xdp_frames(const struct play *play)
{
	json_t *port;
	size_t i;

	if (!play->history.attached)
		return;
	world_enter_switch(&play->worlds[WORLD_BLOOMPLANE]);

	const json_t *ports = json_object_get(sandbox_bloomplane("mcast show"), "ports");

	json_array_foreach(ports, i, port)
		xdp_frames += json_integer_value(json_object_get(port, "xdp_packets"));
}

static bool play_scenario(uint64_t seed)
{
	g_autoptr(GString) story = g_string_new("");
	struct play play = { .story = story };
	bool holds = true;

	scenario_make(&play.scenario, seed, vlans);
	begin(&play);
	for (int phase = 0; holds && phase < PHASES; phase++) {
		for (int i = 0; i < STEPS_PER_PHASE; i++)
			take_step(&play, play.scenario.steps[phase][i]);
		holds = comes_to_hold(&play);
	}
	if (!holds || show_steps)
		printf("seed %" PRIu64 " %s:\n%s\n", seed, holds ? "holds" : "breaks the rule",
		       story->str);
	fflush(stdout);
	count_xdp_frames(&play);
	take_step(&play, (struct step){ &step_kinds[1], .ports = ~0U });
	for (int i = 0; i < WORLD_COUNT; i++)
		world_destroy(&play.worlds[i]);
	return holds;
}

static int run(char **arguments UNUSED)
{
	unsigned int broken = 0;

	sandbox_enter(0);
	for (uint64_t seed = first_seed; seed < first_seed + count; seed++)
		broken += !play_scenario(seed);
	printf("%" PRIu64 " scenarios, %u broke the rule; %" PRIu64 " copies served, %" PRIu64
	       " forbidden, %" PRIu64 " spared; %" PRIu64 " frames went by XDP\n",
	       count, broken, tally.served, tally.forbidden, tally.spared, xdp_frames);
	for (unsigned int i = 0; i < step_kind_count; i++)
		if (!kinds_played[i] && (vlans || !(step_kinds[i].effects & NEEDS_VLANS)))
			printf("never played: %s\n", step_kinds[i].name);
	return broken ? FAILED : 0;
}

static const struct command root = {
	.name = "differential",
	.summary = "hold Bloomplane against the Linux bridge, in random scenarios",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("first", "SEED", &first_seed, 0, UINT32_MAX,
				      "the first seed"),
			SETTING_COUNT("count", "N", &count, 1, 100000, "how many scenarios"),
			SETTING_COUNT("patience", "N", &patience, 1, 100, "multiplies every wait"),
			SETTING_SWITCH("vlans", &vlans, "on VLAN-filtering bridges"),
			SETTING_SWITCH("steps", &show_steps, "print the scenarios that hold too"),
			{},
		},
	.run = run,
};

int main(int argc, char **argv)
{
	return tool_main(&root, argc, argv);
}
