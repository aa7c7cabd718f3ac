// SPDX-License-Identifier: GPL-2.0-or-later
/* One netlink request, and its answers. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

struct netlink_request {
	_Alignas(struct nlmsghdr) char buffer[4096];
	struct nlmsghdr *message; /* attributes go here, with mnl_attr_put() */
	int bus;		  /* NETLINK_ROUTE, unless it is set after netlink_begin() */
};

/* Returns the zeroed family header, such as a struct ifinfomsg. */
void *netlink_begin(struct netlink_request *request, uint16_t type, uint16_t flags,
		    size_t header_size);

/*
 * Hands each answer to `callback`, which may be NULL. It prints nothing: on failure it sets errno
 * and returns -1, and netlink_complaint() has the kernel's words for it.
 */
int netlink_send(struct netlink_request *request, mnl_cb_t callback, void *context);
const char *netlink_complaint(void);

/* A socket that hears these RTNLGRP_ groups, whose list ends with 0. Silent: -1. */
int netlink_subscribe(const int *groups);
/*
 * Hands over the type and the interface of each waiting event of links, bridge VLANs or TC. If any
 * were lost, it hands over NLMSG_OVERRUN and 0.
 */
void netlink_drain(int socket, void (*take)(uint16_t type, uint32_t ifindex));

/* The attribute of this type in a message or a nest, or NULL. The nest may be NULL. */
const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
				       uint16_t type);
const struct nlattr *netlink_nested(const struct nlattr *nest, uint16_t type);

/* An integer attribute of up to 32 bits, or a string; these take NULL for a missing one. */
uint32_t netlink_number(const struct nlattr *attribute, uint32_t missing);
const char *netlink_text(const struct nlattr *attribute);
