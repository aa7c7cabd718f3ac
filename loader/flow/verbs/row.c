// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/verbs/row.h"

#include <arpa/inet.h>
#include <stdint.h>
#include <string.h>

static char *put_number(char *at, uint64_t number)
{
	char digits[20], *first = digits + sizeof(digits);

	do
		*--first = '0' + number % 10;
	while (number /= 10);
	while (first < digits + sizeof(digits))
		*at++ = *first++;
	return at;
}

static char *put_address(char *at, const union ip_address *address, int ip_version)
{
	const uint8_t *octets = (const uint8_t *)&address->words[3];

	if (ip_version == 6)
		return at + strlen(inet_ntop(AF_INET6, address, at, INET6_ADDRSTRLEN));
	for (int i = 0; i < 4; i++) {
		at = put_number(at, octets[i]);
		*at++ = '.';
	}
	return at - 1;
}

size_t flow_row_write(const struct flow_record *flow, char text[FLOW_ROW_MAX_BYTES])
{
	const struct flow_key *key = &flow->key;
	char *at = text;

	at = put_address(stpcpy(at, "{\"src\": \""), &key->src, key->ip_version);
	at = put_address(stpcpy(at, "\", \"dst\": \""), &key->dst, key->ip_version);
	at = put_number(stpcpy(at, "\", \"proto\": "), key->protocol);
	at = put_number(stpcpy(at, ", \"sport\": "), key->sport);
	at = put_number(stpcpy(at, ", \"dport\": "), key->dport);
	at = put_number(stpcpy(at, ", \"packets\": "), flow->packets);
	at = put_number(stpcpy(at, ", \"bytes\": "), flow->bytes);
	at = stpcpy(at, flow->exact ? ", \"exact\": true" : ", \"exact\": false");
	at = put_number(stpcpy(at, ", \"tcp_flags\": "), flow->tcp_flags);
	at = put_number(stpcpy(at, ", \"start_ms\": "), flow->first_ns / NS_PER_MS);
	at = put_number(stpcpy(at, ", \"end_ms\": "), flow->last_ns / NS_PER_MS);
	return stpcpy(at, "}") - text;
}
