// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/capture.h"

#include <glib.h>
#include <inttypes.h>
#include <stdio_ext.h>
#include <sys/stat.h>
#include <unistd.h>

#include "loader/base/capture/pcap.h"
#include "loader/base/capture/pcapng.h"
#include "loader/base/log.h"
#include "loader/base/text/textfile.h"

#define READ_BUFFER_BYTES (1 << 17)
#define PCAPNG_FIRST_BYTE 0x0a

static int read_either_format(struct capture_reader *reader)
{
	int first = getc(reader->file);

	if (first == EOF && ferror(reader->file))
		return fail_errno("cannot read %s", reader->name);
	if (first == EOF)
		return fail("%s is empty; expected a pcap or pcapng file", reader->name);
	ungetc(first, reader->file);
	TRY(first == PCAPNG_FIRST_BYTE ? pcapng_read(reader) : pcap_file_read(reader));

	const struct capture_summary *summary = &reader->summary;

	if (summary->skipped && summary->skipped == summary->packets)
		return reader_refuse_link_type(reader, reader->skipped_link_type);
	if (summary->skipped)
		log_warning("%s: left out %" PRIu64
			    " packets of unsupported link types, such as %s",
			    reader->name, summary->skipped,
			    link_type_name(reader->skipped_link_type).text);
	return 0;
}

int capture_read(const char *path, capture_callback *take, void *context,
		 struct capture_summary *summary)
{
	struct capture_reader reader = { .name = textfile_name(path),
					 .take = take,
					 .context = context };
	/* Some CPUs copy from the page cache at a fraction of the speed to any other alignment. */
	static _Alignas(4096) char buffer[READ_BUFFER_BYTES];
	bool piped = g_str_equal(path, "-");
	struct stat status;

	if (piped && isatty(STDIN_FILENO))
		return fail("standard input is a terminal; pipe a capture into it, or name a file");
	reader.file = piped ? fdopen(dup(STDIN_FILENO), "r") : fopen(path, "re");
	if (!reader.file)
		return fail_errno("cannot open %s", reader.name);
	reader.fd = fileno(reader.file);
	setvbuf(reader.file, buffer, _IOFBF, READ_BUFFER_BYTES);
	__fsetlocking(reader.file, FSETLOCKING_BYCALLER);
	if (!fstat(reader.fd, &status) && S_ISREG(status.st_mode))
		reader.progress = progress_begin("reading the capture", status.st_size);
	else
		reader.progress = progress_begin("packets read", 0);

	int result = read_either_format(&reader);

	progress_end(&reader.progress);
	if (reader.file)
		fclose(reader.file);
	if (summary)
		*summary = reader.summary;
	return result;
}
