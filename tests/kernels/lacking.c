// SPDX-License-Identifier: GPL-2.0-or-later
/* For LD_PRELOAD: a kernel without the map type $LACKED_MAP or the program type $LACKED_PROGRAM. */
#include <dlfcn.h>
#include <errno.h>
#include <linux/bpf.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/syscall.h>

long syscall(long number, ...);

static bool is_lacked(const char *variable, long type)
{
	const char *lacked = getenv(variable);

	return lacked && strtol(lacked, NULL, 10) == type;
}

static bool is_refused(int command, const union bpf_attr *request)
{
	return (command == BPF_MAP_CREATE && is_lacked("LACKED_MAP", request->map_type)) ||
	       (command == BPF_PROG_LOAD && is_lacked("LACKED_PROGRAM", request->prog_type));
}

long syscall(long number, ...)
{
	long (*real)(long, ...) = dlsym(RTLD_NEXT, "syscall");
	void *words[6];
	va_list arguments;

	va_start(arguments, number);
	for (int i = 0; i < 6; i++)
		words[i] = va_arg(arguments, void *);
	va_end(arguments);

	if (number == SYS_bpf && is_refused((int)(long)words[0], words[1])) {
		errno = EINVAL;
		return -1;
	}
	return real(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}
