// SPDX-License-Identifier: GPL-2.0-or-later
/* A capture's flow as JSON text. Through jansson, this takes longer than reading the capture. */
#pragma once

#include <stddef.h>

#include "include/flow/flow.h"

#define FLOW_ROW_MAX_BYTES 384

/* What flow_to_json() gives for a flow with no interface and no network. Returns the length. */
size_t flow_row_write(const struct flow_record *flow, char text[FLOW_ROW_MAX_BYTES]);
