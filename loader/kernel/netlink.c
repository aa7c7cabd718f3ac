// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/netlink.h"

#include <errno.h>
#include <glib.h>
#include <string.h>

#include "loader/kernel/fd.h"

/* Bounds the time in one drain, however fast the events come. */
#define MOST_EVENTS 4096

static char complaint[256];

void *netlink_begin(struct netlink_request *request, uint16_t type, uint16_t flags,
		    size_t header_size)
{
	memset(request->buffer, 0, sizeof(request->buffer));
	request->bus = NETLINK_ROUTE;
	request->message = mnl_nlmsg_put_header(request->buffer);
	request->message->nlmsg_type = type;
	request->message->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return mnl_nlmsg_put_extra_header(request->message, header_size);
}

static int take_acknowledgement(const struct nlmsghdr *message, void *context G_GNUC_UNUSED)
{
	const struct nlmsgerr *error = mnl_nlmsg_get_payload(message);

	if (message->nlmsg_flags & NLM_F_ACK_TLVS)
		g_strlcpy(
			complaint,
			netlink_text(netlink_attribute(message, sizeof(*error), NLMSGERR_ATTR_MSG)),
			sizeof(complaint));
	errno = -error->error;
	return error->error ? MNL_CB_ERROR : MNL_CB_STOP;
}

static int converse(struct mnl_socket *socket, const struct nlmsghdr *message, mnl_cb_t callback,
		    void *context)
{
	mnl_cb_t control[] = { [NLMSG_ERROR] = take_acknowledgement };
	_Alignas(struct nlmsghdr) char answer[32768];
	int result = MNL_CB_OK, on = 1;

	mnl_socket_setsockopt(socket, NETLINK_EXT_ACK, &on, sizeof(on));
	mnl_socket_setsockopt(socket, NETLINK_CAP_ACK, &on, sizeof(on));
	if (mnl_socket_sendto(socket, message, message->nlmsg_len) < 0)
		return -1;
	while (result == MNL_CB_OK) {
		ssize_t length = mnl_socket_recvfrom(socket, answer, sizeof(answer));

		if (length < 0)
			return -1;
		result = mnl_cb_run2(answer, length, 0, 0, callback, context, control,
				     G_N_ELEMENTS(control));
	}
	return result == MNL_CB_STOP ? 0 : -1;
}

int netlink_send(struct netlink_request *request, mnl_cb_t callback, void *context)
{
	/* A socket belongs to the namespace that it was opened in, so none is kept. */
	struct mnl_socket *socket = mnl_socket_open2(request->bus, SOCK_CLOEXEC);

	complaint[0] = '\0';

	int result = socket ? converse(socket, request->message, callback, context) : -1;
	int saved_errno = errno;

	if (socket)
		mnl_socket_close(socket);
	if (!complaint[0])
		g_strlcpy(complaint, g_strerror(saved_errno), sizeof(complaint));
	errno = saved_errno;
	return result;
}

const char *netlink_complaint(void)
{
	return complaint;
}

int netlink_subscribe(const int *groups)
{
	AUTO_FD fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return -1;
	for (; *groups; groups++)
		if (setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, groups, sizeof(*groups)))
			return -1;
	return fd_steal(&fd);
}

void netlink_drain(int socket, void (*take)(uint16_t type, uint32_t ifindex))
{
	/* struct ifinfomsg, tcmsg and br_vlan_msg all start so. */
	struct {
		struct nlmsghdr header;
		uint32_t family, ifindex;
	} event;

	for (int count = 0; count < MOST_EVENTS; count++) {
		ssize_t length = recv(socket, &event, sizeof(event), 0);

		if (length < 0 && errno != ENOBUFS)
			return;
		if (length == sizeof(event))
			take(event.header.nlmsg_type, event.ifindex);
		else
			take(NLMSG_OVERRUN, 0);
	}
	take(NLMSG_OVERRUN, 0);
}

const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
				       uint16_t type)
{
	const struct nlattr *attribute;

	mnl_attr_for_each(attribute, message, header_size)
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	return NULL;
}

const struct nlattr *netlink_nested(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *attribute;

	if (!nest)
		return NULL;
	mnl_attr_for_each_nested(attribute, nest)
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	return NULL;
}

uint32_t netlink_number(const struct nlattr *attribute, uint32_t missing)
{
	switch (attribute ? mnl_attr_get_payload_len(attribute) : 0) {
	case sizeof(uint8_t):
		return mnl_attr_get_u8(attribute);
	case sizeof(uint16_t):
		return mnl_attr_get_u16(attribute);
	case sizeof(uint32_t):
		return mnl_attr_get_u32(attribute);
	default:
		return missing;
	}
}

const char *netlink_text(const struct nlattr *attribute)
{
	return attribute ? mnl_attr_get_str(attribute) : "";
}
