// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the metrics are served: the `metrics` section of the configuration. */
#pragma once

#include <netinet/in.h>

#include "include/core/settings.h"
#include "loader/frame/config/section.h"

union listen_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

/* 127.0.0.1:9747 or [::1]:9747; either half may be left out, for that same default. */
int listen_parse(const char *text, union listen_address *address);

/* Its state is a struct instance_settings. */
extern const struct config_section metrics_config;

/* Whether the section was ever applied to the instance, be it to turn the metrics off. */
bool metrics_are_configured(struct instance *instance);
