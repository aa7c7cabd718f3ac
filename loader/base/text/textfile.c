// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/textfile.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "loader/base/log.h"

static char *read_whole(const char *path, size_t max_bytes, bool only_utf8)
{
	g_autoptr(Lines) lines = lines_open(path, max_bytes, max_bytes);
	g_autoptr(GString) text = g_string_new(NULL);
	struct line line;
	int result = FAILED;

	while (lines && (result = lines_next(lines, &line)) > 0) {
		if (only_utf8 && !g_utf8_validate_len(line.text, line.length, NULL)) {
			log_at(textfile_name(path), line.number);
			refuse_code_page(g_strstrip(line.text));
			log_at(NULL, 0);
			return NULL;
		}
		g_string_append_len(text, line.text, line.length);
		if (lines_ended(lines))
			g_string_append_c(text, '\n');
	}
	return result < 0 ? NULL : g_string_free(g_steal_pointer(&text), FALSE);
}

char *textfile_read(const char *path, size_t max_bytes)
{
	return read_whole(path, max_bytes, true);
}

char *textfile_read_bytes(const char *path, size_t max_bytes)
{
	return read_whole(path, max_bytes, false);
}

/* A device, pipe or symbolic link is written through: renaming over it would replace it. */
static int write_in_place(const char *path, const char *text)
{
	FILE *file = fopen(path, "we");

	if (!file)
		return fail_errno("cannot write %s", path);

	bool written = fputs(text, file) >= 0;

	return fclose(file) || !written ? fail_errno("cannot write %s", path) : 0;
}

int textfile_write(const char *path, const char *text)
{
	g_autoptr(GError) error = NULL;
	struct stat status;

	if (!strcmp(path, "-"))
		return fputs(text, stdout) < 0 ? fail_errno("cannot write the result") : 0;
	if (!lstat(path, &status) && !S_ISREG(status.st_mode))
		return write_in_place(path, text);
	if (!g_file_set_contents(path, text, -1, &error))
		return fail("cannot write %s: %s", path, error->message);
	return 0;
}

int textfile_check_output(const char *flag, const char *output, const char *input)
{
	struct stat to, from;

	if (!output || !input || !strcmp(output, "-") || stat(output, &to) ||
	    (strcmp(input, "-") ? stat(input, &from) : fstat(STDIN_FILENO, &from)))
		return 0;
	if (S_ISREG(to.st_mode) && to.st_dev == from.st_dev && to.st_ino == from.st_ino)
		return misuse("%s is '%s', which would overwrite the input; give another name",
			      flag, output);
	return 0;
}
