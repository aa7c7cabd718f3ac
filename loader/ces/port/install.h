// SPDX-License-Identifier: GPL-2.0-or-later
/* Making the kernel agree with a model. */
#pragma once

#include "loader/ces/port/model.h"

/* Refuses a model whose circuits do not fit, or that would replace a qdisc of the user's. */
int ces_model_check(const struct ces_model *model, const struct ces_model *running);

/* Installs and commits. Circuits that stay as they were keep their reservations and counters. */
int ces_model_install(struct instance *instance, const struct ces_model *model);

/* For commands: checks, installs, and puts the running model back if that fails. */
int ces_model_commit(struct instance *instance, const struct ces_model *model);

/* Builds the filters and the index again from the circuits, after a command died. */
int ces_repair(struct instance *instance);
