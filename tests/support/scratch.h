// SPDX-License-Identifier: GPL-2.0-or-later
/* Temporary files that go when their path's variable does. */
#pragma once

#include <glib.h>

typedef char Scratch;

/* The path of a new file with this text. */
Scratch *scratch_file(const char *text);
void scratch_remove(Scratch *path);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Scratch, scratch_remove)
