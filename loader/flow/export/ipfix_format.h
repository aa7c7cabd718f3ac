// SPDX-License-Identifier: GPL-2.0-or-later
/* The IPFIX templates, and flow records in their shape, by way of libfixbuf. */
#pragma once

#include <fixbuf/public.h>

#include "include/flow/flow.h"

/* The most that one record adds to a message, with the header of a new set. */
#define IPFIX_RECORD_ROOM 96

/* A buffer that emits its messages to `message`, and only when told to. */
fBuf_t *ipfix_buffer_new(uint8_t *message, size_t size);

/* These need a message of their own. */
void ipfix_put_templates(fBuf_t *buffer);
/* The record which says that no packet is left out by sampling. */
void ipfix_put_sampling(fBuf_t *buffer);
void ipfix_put_record(fBuf_t *buffer, const struct flow_record *record, uint64_t clock_offset_ns);

/* Returns the length of the message. */
size_t ipfix_emit(fBuf_t *buffer);
