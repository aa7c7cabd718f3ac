// SPDX-License-Identifier: GPL-2.0-or-later
/* Packets from a pcap or pcapng file, each parsed as the data path would parse it. */
#pragma once

#include "loader/base/capture/captured.h"

/*
 * Hands over every packet in the order of the file, and shows progress if that takes long. "-" is
 * standard input. A file that is cut off gives a warning and succeeds. `summary` may be NULL.
 */
int capture_read(const char *path, capture_callback *take, void *context,
		 struct capture_summary *summary);
