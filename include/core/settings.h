// SPDX-License-Identifier: GPL-2.0-or-later
/* What the configuration file sets beside the engines. No program reads it. */
#pragma once

#include "include/core/base.h"

struct instance_settings {
	char metrics_listen[64]; /* as in 127.0.0.1:9747; empty while the metrics are off */
	__u8 unused[64];
};
ASSERT_SIZE(struct instance_settings, 128);
