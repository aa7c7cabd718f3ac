// SPDX-License-Identifier: GPL-2.0-or-later
/* How many flows each layer of the hierarchy may take. */
#pragma once

#include <stdint.h>

#include "include/flow/flow.h"

/* The first layer's false-positive rate when it is full, and each next layer's as a share of it. */
#define FLOW_FIRST_ERROR 1e-4
#define FLOW_TIGHTENING 0.7

/* The false-positive rate of a layer that holds this many flows for each block. */
double flow_layer_error(double flows_per_block);

/* Sets `layer_limits` from `first_layer_blocks` and `layers`. */
void flow_size_layers(struct flow_params *params);
