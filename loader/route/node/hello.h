// SPDX-License-Identifier: GPL-2.0-or-later
/* Saying hello to the neighbours. bpf/route/hello.h listens and answers. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/route/topology/topology.h"

/* Names the near end of an arc. Nobody can make it up without the fabric seed. */
uint64_t hello_token(const struct topology *topology, uint32_t arc);

/* A socket to send on; or -1, after a warning. */
int hello_open_socket(void);
bool hello_say(int fd, uint32_t ifindex, enum route_greeting greeting, uint64_t token);
/* For a report too. */
bool hello_send(int fd, uint32_t ifindex, const void *message, size_t size);

/* Greets on each port that has got its carrier since it last did. */
int hello_greet(struct instance *instance, const GArray *links);

/* Makes the neighbours take this node for a plain host again. */
void hello_say_goodbye(struct instance *instance);
