// SPDX-License-Identifier: GPL-2.0-or-later
/* The list of features: the one place that names them all. */
#pragma once

#include "loader/frame/feature.h"

/* In the order of the help. It ends with NULL. */
extern const struct feature *const features[];

/* Hands each engine and service to the layer that runs it. Call it before anything else. */
void features_register(void);

const struct feature *feature_of(enum engine_id engine);
