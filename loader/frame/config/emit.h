// SPDX-License-Identifier: GPL-2.0-or-later
/* A JSON value written as YAML that people like to edit. */
#pragma once

#include <jansson.h>
#include <stdio.h>

int config_emit(json_t *root, FILE *out);
