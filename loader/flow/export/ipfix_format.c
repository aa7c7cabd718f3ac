// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/ipfix_format.h"

#include <string.h>

enum template_id {
	TEMPLATE_IPV4 = 256,
	TEMPLATE_IPV6,
	TEMPLATE_SAMPLING,
	TEMPLATE_ANY_FLOW, /* never sent: it describes struct ipfix_flow */
};

#define FOR_IPV4 1
#define FOR_IPV6 2
#define OBSERVATION_DOMAIN 1
#define SAMPLING_DETERMINISTIC 1

/*
 * libfixbuf refuses once at each change between templates and data, to have the message ended;
 * ours is new by then. Else it fails only for want of room or a wrong template, which is our bug.
 */
#define MUST(function, ...)                                                           \
	do {                                                                          \
		g_autoptr(GError) first = NULL;                                       \
		GError *error = NULL;                                                 \
		if (!function(__VA_ARGS__, &first) && !function(__VA_ARGS__, &error)) \
			g_error(#function ": %s", error ? error->message : "");       \
	} while (0)

struct __attribute__((packed)) ipfix_flow {
	uint64_t start_ms, end_ms, bytes, packets;
	uint8_t src6[16], dst6[16];
	uint32_t src4, dst4;
	uint32_t ingress, egress;
	uint16_t sport, dport, tcp_flags;
	uint8_t protocol, tos, direction, end_reason;
};

static fbInfoElementSpec_t flow_elements[] = {
	{ "flowStartMilliseconds", 8, 0 },
	{ "flowEndMilliseconds", 8, 0 },
	{ "octetDeltaCount", 8, 0 },
	{ "packetDeltaCount", 8, 0 },
	{ "sourceIPv6Address", 16, FOR_IPV6 },
	{ "destinationIPv6Address", 16, FOR_IPV6 },
	{ "sourceIPv4Address", 4, FOR_IPV4 },
	{ "destinationIPv4Address", 4, FOR_IPV4 },
	{ "ingressInterface", 4, 0 },
	{ "egressInterface", 4, 0 },
	{ "sourceTransportPort", 2, 0 },
	{ "destinationTransportPort", 2, 0 },
	{ "tcpControlBits", 2, 0 },
	{ "protocolIdentifier", 1, 0 },
	{ "ipClassOfService", 1, 0 },
	{ "flowDirection", 1, 0 },
	{ "flowEndReason", 1, 0 },
	FB_IESPEC_NULL,
};

struct __attribute__((packed)) ipfix_sampling {
	uint32_t domain, interval;
	uint8_t algorithm;
};

static fbInfoElementSpec_t sampling_elements[] = {
	{ "observationDomainId", 4, 0 },
	{ "samplingInterval", 4, 0 },
	{ "samplingAlgorithm", 1, 0 },
	FB_IESPEC_NULL,
};

static fbInfoModel_t *model(void)
{
	static fbInfoModel_t *shared;

	return shared = shared ?: fbInfoModelAlloc();
}

static fbTemplate_t *template_of(fbInfoElementSpec_t *elements, uint32_t flags)
{
	fbTemplate_t *template = fbTemplateAlloc(model());

	MUST(fbTemplateAppendSpecArray, template, elements, flags);
	return template;
}

fBuf_t *ipfix_buffer_new(uint8_t *message, size_t size)
{
	fbSession_t *session = fbSessionAlloc(model());
	fbTemplate_t *sampling = template_of(sampling_elements, 0);

	fbSessionSetDomain(session, OBSERVATION_DOMAIN);
	fbTemplateSetOptionsScope(sampling, 1);
	MUST(fbSessionAddTemplate, session, TRUE, TEMPLATE_SAMPLING, sampling);
	MUST(fbSessionAddTemplate, session, FALSE, TEMPLATE_SAMPLING, sampling);
	MUST(fbSessionAddTemplate, session, TRUE, TEMPLATE_ANY_FLOW,
	     template_of(flow_elements, FOR_IPV4 | FOR_IPV6));
	MUST(fbSessionAddTemplate, session, FALSE, TEMPLATE_IPV4,
	     template_of(flow_elements, FOR_IPV4));
	MUST(fbSessionAddTemplate, session, FALSE, TEMPLATE_IPV6,
	     template_of(flow_elements, FOR_IPV6));

	fBuf_t *buffer = fBufAllocForExport(session, fbExporterAllocBuffer(message, size));

	fBufSetAutomaticMode(buffer, FALSE);
	return buffer;
}

static void put(fBuf_t *buffer, uint16_t internal, uint16_t external, void *record, size_t size)
{
	MUST(fBufSetInternalTemplate, buffer, internal);
	MUST(fBufSetExportTemplate, buffer, external);
	MUST(fBufAppend, buffer, record, size);
}

void ipfix_put_templates(fBuf_t *buffer)
{
	for (int id = TEMPLATE_IPV4; id <= TEMPLATE_SAMPLING; id++)
		MUST(fbSessionExportTemplate, fBufGetSession(buffer), id);
}

void ipfix_put_sampling(fBuf_t *buffer)
{
	struct ipfix_sampling sampling = { OBSERVATION_DOMAIN, 1, SAMPLING_DETERMINISTIC };

	put(buffer, TEMPLATE_SAMPLING, TEMPLATE_SAMPLING, &sampling, sizeof(sampling));
}

void ipfix_put_record(fBuf_t *buffer, const struct flow_record *record, uint64_t clock_offset_ns)
{
	const struct flow_key *key = &record->key;
	struct ipfix_flow flow = {
		.start_ms = (record->first_ns + clock_offset_ns) / NS_PER_MS,
		.end_ms = (record->last_ns + clock_offset_ns) / NS_PER_MS,
		.bytes = record->bytes,
		.packets = record->packets,
		.src4 = bpf_ntohl(key->src.words[3]),
		.dst4 = bpf_ntohl(key->dst.words[3]),
		.ingress = key->egress ? 0 : key->ifindex,
		.egress = key->egress ? key->ifindex : 0,
		.sport = key->sport,
		.dport = key->dport,
		.tcp_flags = record->tcp_flags,
		.protocol = key->protocol,
		.tos = record->tos,
		.direction = key->egress,
		.end_reason = record->exact ? record->end : FLOW_END_NO_ROOM,
	};

	memcpy(flow.src6, &key->src, sizeof(flow.src6));
	memcpy(flow.dst6, &key->dst, sizeof(flow.dst6));
	put(buffer, TEMPLATE_ANY_FLOW, key->ip_version == 4 ? TEMPLATE_IPV4 : TEMPLATE_IPV6, &flow,
	    sizeof(flow));
}

size_t ipfix_emit(fBuf_t *buffer)
{
	MUST(fBufEmit, buffer);
	return fbExporterGetMsgLen(fBufGetExporter(buffer));
}
