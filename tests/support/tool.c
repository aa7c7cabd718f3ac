// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/tool.h"

#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <time.h>

#include "include/core/base.h"
#include "loader/base/args/parse.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/object.h"

static volatile sig_atomic_t stopped;

int tool_main(const struct command *root, int argc, char **argv)
{
	struct invocation call;
	int result = command_parse(root, argc, argv, &call);

	object_route_messages();
	if (result == 0 && call.command)
		result = call.command->run(call.argv);
	return output_finish(result) < 0;
}

static void stop(int signal_number UNUSED)
{
	stopped = true;
}

void tool_stop_after(uint64_t limit_ns)
{
	struct sigaction action = { .sa_handler = stop };
	struct itimerval timer = { .it_value = { limit_ns / NS_PER_S,
						 limit_ns % NS_PER_S / NS_PER_US } };

	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGALRM, &action, NULL);
	setitimer(ITIMER_REAL, &timer, NULL);
}

bool tool_stopped(void)
{
	return stopped;
}

void tool_ready(void)
{
	fputs("ready\n", stderr);
}

uint64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void sleep_until(uint64_t ns)
{
	struct timespec until = { ns / NS_PER_S, ns % NS_PER_S };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}
