// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/differential/judge.h"

#define MAX_COMPLAINT_BYTES 500

struct trial {
	const struct world *worlds;
	const struct arrivals *arrivals;
	const struct history *history;
	unsigned int routers, permanent[GROUPS]; /* as the bridge alone has them */
	struct tally tally;
	GString *complaints;
};

struct copy {
	unsigned int sender, group, sent_tag, receiver, tag;
};

static void read_database(struct trial *trial)
{
	g_autofree char *text = world_ask(&trial->worlds[WORLD_BRIDGE], "bridge -d mdb show");

	for (char *rest = text, *line; (line = strsep(&rest, "\n"));)
		for (unsigned int port = 0; port < PORTS; port++) {
			if (!strstr(line, (char[]){ ' ', 'p', '0' + port, 0 }))
				continue;
			if (g_str_has_prefix(line, "router ports"))
				trial->routers |= 1U << port;
			for (unsigned int group = 0; group < STREAMS; group++)
				if (strstr(line, group_names[group]) && strstr(line, "permanent"))
					trial->permanent[group] |= 1U << port;
		}
}

static bool is_receiver(const struct trial *trial, const struct copy *copy)
{
	const struct node *node = &trial->worlds[WORLD_BRIDGE].nodes[copy->receiver];

	/* No bridge prunes 224.0.0.0/24, or what is not IP. */
	if (copy->group >= IP_GROUPS - 1 || trial->routers & 1U << copy->receiver)
		return true;
	return !copy->tag &&
	       (node->sockets[copy->group] || trial->permanent[copy->group] & 1U << copy->receiver);
}

static bool must_be_spared(const struct trial *trial, const struct copy *copy)
{
	const struct history *history = trial->history;
	unsigned int asked = history->ever_members[copy->group] | history->ever_routers;

	return copy->group < STREAMS && history->attached & 1U << copy->sender &&
	       history->attached & ~asked & 1U << copy->receiver &&
	       !trial->worlds->scenario->service_tags;
}

/* A macvlan filters by a hash that is salted with its address in memory, and so leaks at random. */
static bool is_left_to_chance(const struct trial *trial, const struct copy *copy)
{
	const struct node *macvlan = &trial->worlds[WORLD_BRIDGE].nodes[NODE_MACVLAN];

	return copy->receiver == NODE_MACVLAN &&
	       (copy->group >= IP_GROUPS || !macvlan->sockets[copy->group]);
}

static void judge_copy(struct trial *trial, const struct copy *copy)
{
	unsigned int in[WORLD_COUNT];
	const char *breach = NULL;

	if (is_left_to_chance(trial, copy))
		return;
	for (int i = 0; i < WORLD_COUNT; i++)
		in[i] = trial->arrivals[i].copies[copy->sender][copy->group][copy->sent_tag]
						 [copy->receiver][copy->tag];

	unsigned int ours = in[WORLD_BLOOMPLANE];
	unsigned int allowed = MAX(in[WORLD_BRIDGE], in[WORLD_FLOODING]);

	if (ours > allowed)
		breach = allowed ? "doubled" : "forbidden";
	else if (is_receiver(trial, copy) && ours < in[WORLD_BRIDGE])
		breach = "lost";
	else if (ours && must_be_spared(trial, copy))
		breach = "not spared";

	trial->tally.served += ours && is_receiver(trial, copy);
	trial->tally.spared += in[WORLD_BRIDGE] && !ours;
	trial->tally.forbidden += !allowed && copy->sender != copy->receiver && !copy->sent_tag &&
				  !copy->tag && is_receiver(trial, copy);
	if (breach && trial->complaints->len < MAX_COMPLAINT_BYTES)
		g_string_append_printf(trial->complaints,
				       "%s: %s from node %u (tag %u) to node %u (tag %u)\n", breach,
				       group_names[copy->group], copy->sender, copy->sent_tag,
				       copy->receiver, copy->tag);
}

/* Each group's probes have a source address of their own, so no other frame can teach it. */
static void judge_learning(struct trial *trial)
{
	g_autofree char *alone = world_ask(&trial->worlds[WORLD_BRIDGE], "bridge fdb show");
	g_autofree char *ours = world_ask(&trial->worlds[WORLD_BLOOMPLANE], "bridge fdb show");

	for (char *rest = alone, *line; (line = strsep(&rest, "\n"));)
		if (g_str_has_prefix(line, PROBE_MAC) && !strstr(ours, line))
			g_string_append_printf(trial->complaints, "not learnt: %s\n", line);
}

char *judge(const struct world worlds[WORLD_COUNT], const struct arrivals arrivals[WORLD_COUNT],
	    const struct history *history, struct tally *tally)
{
	struct trial trial = { worlds, arrivals, history, .complaints = g_string_new("") };
	unsigned int nodes = NODE_MACVLAN + worlds->scenario->macvlan;

	read_database(&trial);
	for (unsigned int pair = 0; pair < nodes * nodes; pair++)
		for (unsigned int i = 0; i < GROUPS * TAGS * TAGS; i++)
			judge_copy(&trial,
				   &(struct copy){ pair / nodes, i / (TAGS * TAGS), i / TAGS % TAGS,
						   pair % nodes, i % TAGS });
	if (!trial.complaints->len)
		judge_learning(&trial);
	if (!trial.complaints->len) {
		tally->served += trial.tally.served;
		tally->forbidden += trial.tally.forbidden;
		tally->spared += trial.tally.spared;
	}
	return g_string_free(trial.complaints, FALSE);
}
