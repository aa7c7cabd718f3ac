// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/feature.h"

#include "loader/snoop/config.h"
#include "loader/snoop/service.h"

const struct feature snoop_feature = { .config = &snooping_config, .service = &snoop_service };
