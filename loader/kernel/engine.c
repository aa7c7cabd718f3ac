// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/engine.h"

const struct engine *engines[ENGINE_COUNT];
