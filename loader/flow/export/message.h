// SPDX-License-Identifier: GPL-2.0-or-later
/* One datagram of IPFIX (RFC 7011) or NetFlow v9 (RFC 3954), which differ in little but framing. */
#pragma once

#include <stddef.h>

#include "include/flow/flow.h"
#include "loader/flow/export/endpoint.h"

#define MESSAGE_MIN_BYTES 512
#define MESSAGE_USUAL_BYTES 1452
#define MESSAGE_MAX_BYTES 8952

struct message {
	enum export_format format;
	bool with_tunnels; /* records have a tunnel's ID */
	/* By the kind of message: of flows, or of options. */
	uint32_t sequences[2];
	uint64_t boot_ms; /* since 1970; NetFlow counts times from it */

	size_t limit, length;
	size_t set_start; /* 0 while no set is open */
	uint16_t set_id;
	uint32_t records;
	bool of_options;
	uint8_t bytes[MESSAGE_MAX_BYTES];
};

/* `format`, `with_tunnels` and `boot_ms` are the caller's to set. */
void message_begin(struct message *message, size_t limit, bool of_options);
/* Writes the header, after which `length` bytes can be sent. */
void message_end(struct message *message, uint64_t now_ms);

/* Those of its kind, to an empty message. Options templates come with the sampling record. */
void message_put_templates(struct message *message);

/* These two are false if there is no room. The record's times count from 1970. */
bool message_put_flow(struct message *message, const struct flow_entry *entry);
bool message_put_interface(struct message *message, uint32_t ifindex, const char *name,
			   bool as_description);
