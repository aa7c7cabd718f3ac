// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/scratch.h"

#include <unistd.h>

Scratch *scratch_file(const char *text)
{
	char *path = NULL;

	g_assert_no_errno(close(g_file_open_tmp("bloomplane-XXXXXX", &path, NULL)));
	if (!g_file_set_contents_full(path, text, -1, G_FILE_SET_CONTENTS_NONE, 0600, NULL))
		g_error("cannot write %s", path);
	return path;
}

void scratch_remove(Scratch *path)
{
	unlink(path);
	g_free(path);
}
