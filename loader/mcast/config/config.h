// SPDX-License-Identifier: GPL-2.0-or-later
/* The `mcast` section of the configuration: its state, and the parts that it is made of. */
#pragma once

#include "loader/frame/config/section.h"
#include "loader/mcast/switch/members.h"

/* The switch's own stack, among the members of a join. */
#define HOST_PLACE SLOT_MAX

/*
 * A port is known here by its place in `ports`, also in the design and the joins. In a running
 * state that is its slot; in a wanted one, its position in the file.
 */
struct mcast_config_state {
	struct mcast_config_port {
		char name[PORT_NAME_SIZE]; /* empty in a free place */
		enum port_mode mode;
		struct mcast_port_setup setup;
	} ports[SLOT_MAX];
	uint16_t native_vlans[HOST_PLACE + 1];
	struct mcast_design design; /* with no classes while the file's silence is unanswered */
	GArray *joins;		    /* of struct mcast_config_join, sorted */

	/* Of a running switch whose filters the daemon grows; else 0. */
	uint32_t groups_in_use, fullest_port;
};

struct mcast_config_join {
	struct mcast_group group;
	uint64_t places;
	bool host;
};

#define join_at(joins, i) (&g_array_index(joins, struct mcast_config_join, i))

extern const struct config_section mcast_config;

uint64_t mcast_config_places(const struct mcast_config_state *state);
/* Silent: -1 if it has no such port. */
int mcast_config_place(const struct mcast_config_state *state, const char *name);

/* config_design.c: `groups`, `bits`, `hashes`, `plan`, `layer` and `design`. */
int mcast_config_read_design(const struct config_node *section, struct mcast_config_state *state);
int mcast_config_capture_design(const struct mcast_switch *sw, struct mcast_config_state *state);
/* Takes the running design where the file says nothing, and the size that the daemon grew. */
void mcast_config_complete_design(const struct mcast_config_state *running,
				  struct mcast_config_state *wanted);
json_t *mcast_config_describe_design(const struct mcast_config_state *state);
/* Edits the switch, which has the wanted ports, unless its design is right already. */
void mcast_config_set_design(struct mcast_switch *sw, const struct mcast_config_state *running,
			     const struct mcast_config_state *wanted);

/* config_joins.c */
int mcast_config_read_joins(const struct config_node *joins, struct mcast_config_state *state);
int mcast_config_capture_joins(const struct mcast_switch *sw, struct mcast_config_state *state);
json_t *mcast_config_describe_joins(const struct mcast_config_state *state);
int mcast_config_set_joins(struct mcast_switch *sw, const struct mcast_config_state *running,
			   const struct mcast_config_state *wanted);

/* config_native.c: gives the joins that name no VLAN their ports' own, and sorts them. */
int mcast_config_complete_joins(struct mcast_config_state *wanted);

/* config_classes.c: the value of `design`. */
int mcast_config_read_classes(const struct config_node *design, struct mcast_config_state *state);
json_t *mcast_config_describe_classes(const struct mcast_config_state *state);
