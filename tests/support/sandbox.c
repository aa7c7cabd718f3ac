// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/sandbox.h"

#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>

#include "loader/base/globals.h"
#include "loader/kernel/object.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
#include "loader/kernel/programs.h"
#include "loader/program/features.h"

#define PIN_ROOT "/sys/fs/bpf/bloomplane"

static char *capture_output(const char *line)
{
	g_autoptr(GError) error = NULL;
	g_autofree char *messages = NULL;
	char *output = NULL;
	int status;

	if (!g_spawn_command_line_sync(line, &output, &messages, &status, &error) ||
	    !g_spawn_check_wait_status(status, &error))
		g_error("%s: %s\n%s", line, error->message, messages ? messages : "");
	return output;
}

void sandbox_exec(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	g_autofree char *line = g_strdup_vprintf(format, arguments);

	va_end(arguments);
	g_free(capture_output(line));
}

char *sandbox_built(const char *name)
{
	g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);

	*g_strrstr(self, "/tests/") = '\0';
	return g_build_filename(self, name, NULL);
}

static const char *other_program;

void sandbox_use_program(const char *path)
{
	other_program = path;
}

json_t *sandbox_bloomplane(const char *format, ...)
{
	static json_t *result;
	va_list arguments;

	va_start(arguments, format);

	g_autofree char *words = g_strdup_vprintf(format, arguments);
	g_autofree char *path = sandbox_built("bloomplane");
	g_autofree char *program = g_shell_quote(other_program ?: path);
	g_autofree char *line = g_strdup_printf("%s --json %s", program, words);
	g_autofree char *output = capture_output(line);

	va_end(arguments);
	json_decref(result);
	result = json_loads(output, 0, NULL);
	g_assert(result);
	return result;
}

void sandbox_enter(int ports)
{
	if (unshare(CLONE_NEWNET | CLONE_NEWNS) ||
	    mount("none", "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
	    mount("bpf", "/sys/fs/bpf", "bpf", 0, NULL))
		g_error("cannot make a sandbox, which takes root: %s", g_strerror(errno));
	features_register();
	globals.pin_root = PIN_ROOT;
	object_route_messages();

	/* With no IPv6, the interfaces send nothing of their own. */
	sandbox_exec("sysctl -w net.ipv6.conf.default.disable_ipv6=1");
	for (int n = 1; n <= ports; n++) {
		sandbox_exec("ip link add p%d up type veth peer name h%d", n, n);
		sandbox_exec("ip link set h%d up", n);
		sandbox_exec("ethtool -K h%d gro on tx off txvlan off", n);
	}
}

int sandbox_program(const char *name, enum hook hook)
{
	g_autoptr(Instance) instance = NULL;

	if (instance_open(ACCESS_READ, &instance) < 0 || !instance)
		g_error("nothing is attached");

	const struct port *port = ports_by_name(instance, name);
	int program = port && port_engines_at(port, hook)
			      ? program_get(instance, hook, port_engines_at(port, hook))
			      : -1;

	if (program < 0)
		g_error("%s has no %s program", name, hook_names[hook]);
	return program;
}

void sandbox_run(int program, const char *port, enum hook hook, const void *frame, size_t length,
		 int repeat, struct run *run)
{
	struct xdp_md xdp = { .ingress_ifindex = if_nametoindex(port), .data_end = length };
	struct __sk_buff skb = { .ifindex = xdp.ingress_ifindex };
	void *context = hook == HOOK_XDP ? (void *)&xdp : &skb;
	uint32_t context_size = hook == HOOK_XDP ? sizeof(xdp) : sizeof(skb);
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = length,
		    .data_out = run->frame, .data_size_out = sizeof(run->frame), .ctx_in = context,
		    .ctx_size_in = context_size, .ctx_out = context, .ctx_size_out = context_size,
		    .repeat = repeat);

	if (bpf_prog_test_run_opts(program, &options))
		g_error("BPF_PROG_TEST_RUN on %s: %s", port, g_strerror(errno));
	run->verdict = options.retval;
	run->ns = options.duration;
	run->length = options.data_size_out;
	run->priority = skb.priority;
	run->mark = skb.mark;
}

struct bpf_object *sandbox_open(const char *name)
{
	g_autofree char *path = sandbox_built(name);
	struct bpf_object *object = bpf_object__open(path);

	if (!object)
		g_error("cannot open %s", path);
	return object;
}

struct bpf_object *sandbox_load(struct bpf_object *object)
{
	g_autoptr(Instance) instance = NULL;

	if (instance_open(ACCESS_READ, &instance) < 0 ||
	    (instance && programs_bind_maps(instance, object, ~0U) < 0) ||
	    object_load(object, "load it") < 0)
		g_error("cannot load %s", bpf_object__name(object));
	return object;
}
