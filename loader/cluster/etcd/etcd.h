// SPDX-License-Identifier: GPL-2.0-or-later
/* The directory in etcd, with each part under the key PREFIX/ADDRESS/PART. */
#pragma once

#include "loader/cluster/directory/source.h"

#define ETCD_DEFAULT_PREFIX "/bloomplane"

extern const struct directory_source etcd_source;
