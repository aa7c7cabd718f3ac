// SPDX-License-Identifier: GPL-2.0-or-later
/* Snooping's timers and switches. They are pinned, so `showconf` and a later daemon see them. */
#pragma once

#include "include/mcast/snoop.h"
#include "loader/base/args/setting.h"
#include "loader/base/value.h"

struct instance;

extern const struct snoop_settings snoop_defaults;

/* The settings as a user writes them. The table points into the form, so never copy one. */
struct snoop_form {
	struct setting table[18];
	struct snoop_settings values;
	bool use_bridge_address;
	const char *address;
	struct formatted address_text;
};

void snoop_form_begin(struct snoop_form *form, const struct snoop_settings *values);
/* After the table's settings are assigned: completes `values`, and checks them together. */
int snoop_form_finish(struct snoop_form *form);

/* The defaults, unless others were written. The instance may be NULL. */
int snoop_settings_read(struct instance *instance, struct snoop_settings *settings);
/* Needs no commit. A running daemon follows within a second. */
int snoop_settings_write(struct instance *instance, const struct snoop_settings *settings);
