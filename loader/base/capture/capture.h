// SPDX-License-Identifier: GPL-2.0-or-later
/* Packets from pcap and pcapng files, each parsed as the data path would parse it. */
#pragma once

#include "loader/base/capture/captured.h"

/*
 * Hands over every packet, and shows progress if that takes long. `paths` ends with NULL, and "-"
 * is standard input. Files are read in the order of their first packets. A file that is cut off
 * gives a warning and succeeds, and so do SIGINT and SIGTERM. `summary` may be NULL.
 */
int capture_read_all(char *const *paths, const struct capture_request *request,
		     struct capture_summary *summary);

/* The same for one file. */
int capture_read(const char *path, capture_callback *take, void *context,
		 struct capture_summary *summary);
