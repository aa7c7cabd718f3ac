// SPDX-License-Identifier: GPL-2.0-or-later
/* The flags that every command takes, anywhere on its line. */
#pragma once

#include "loader/base/args/setting.h"

extern const struct setting global_flags[];
