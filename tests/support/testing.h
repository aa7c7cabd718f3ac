// SPDX-License-Identifier: GPL-2.0-or-later
/* cmocka, with the headers that it wants before it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "loader/base/log.h"

/* Both define fail(). In a test it is cmocka's. */
#undef fail
#include <cmocka.h>

#include "include/core/base.h"

#define TEST(name) static void name(void **state UNUSED)
