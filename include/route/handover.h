// SPDX-License-Identifier: GPL-2.0-or-later
/* Marks in a packet's tc_index, by which it passes between `route` and the cluster. */
#pragma once

/* A plain frame sent out of any port of `route`: it is to go to the leaves that have members. */
#define ROUTE_OFFERED 0xb101
/* A plain frame that has crossed the fabric, at the ingress of the cluster's device. */
#define ROUTE_DELIVERED 0xb102
