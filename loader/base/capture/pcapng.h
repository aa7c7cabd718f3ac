// SPDX-License-Identifier: GPL-2.0-or-later
/* pcapng files. */
#pragma once

#include "loader/base/capture/reader.h"

int pcapng_read(struct capture_reader *reader);
