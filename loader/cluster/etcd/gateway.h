// SPDX-License-Identifier: GPL-2.0-or-later
/* Calls to one etcd server's JSON gateway, by libcurl in the daemon's loop. */
#pragma once

#include <jansson.h>

#include "include/cluster/cluster.h"

/*
 * Gets a call's answer, or each message of a stream; or else, once, why there is none. It may make
 * further calls, but not close the gateway.
 */
typedef void reply_function(const json_t *reply, const char *fault, void *context);

/* `settings` names the TLS files, and outlives the gateway. */
struct gateway *gateway_open(const char *url, const struct cluster_settings *settings,
			     void *context);
/* Calls that are under way end with no reply. */
void gateway_close(struct gateway *gateway);

/* `method` is as in "kv/range". These take over the request. A stream has no time limit. */
void gateway_call(struct gateway *gateway, const char *method, json_t *request,
		  reply_function *reply);
void gateway_stream(struct gateway *gateway, const char *method, json_t *request,
		    reply_function *reply);
