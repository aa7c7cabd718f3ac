// SPDX-License-Identifier: GPL-2.0-or-later
/* Classic pcap files. */
#pragma once

#include "loader/base/capture/reader.h"

int pcap_file_read(struct capture_reader *reader);
