// SPDX-License-Identifier: GPL-2.0-or-later
/* What `doctor` finds out about the machine. */
#pragma once

#include <jansson.h>

/* A list of {"name", "status", "detail"}, where the status is "ok", "warning" or "failed". */
json_t *doctor_check_machine(void);
