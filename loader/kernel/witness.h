// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A pin that tells whether a folder's network namespace still exists. Looking for the namespace
 * would not do: a descriptor or another container can keep one alive out of our sight.
 */
#pragma once

#include "loader/kernel/pins.h"

enum testimony {
	NAMESPACE_UNKNOWN, /* there is no witness, or it cannot be read */
	NAMESPACE_EXISTS,
	NAMESPACE_GONE
};

/* Pins a witness of the current namespace. */
int witness_pin(const struct pins *pins);

enum testimony witness_ask(const struct pins *pins);
