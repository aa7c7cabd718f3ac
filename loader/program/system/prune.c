// SPDX-License-Identifier: GPL-2.0-or-later
/* `prune`: frees the pins of network namespaces that no longer exist. */
#include "loader/program/system/prune.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/bpffs.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/netns.h"
#include "loader/kernel/witness.h"
#include "loader/program/commands.h"

/* The kernel takes a namespace apart some time after `ip netns del` has returned. */
#define GRACE_US (2 * (gint64)G_USEC_PER_SEC)
#define POLL_US 10000

static bool dry_run;

static gint by_name(gconstpointer a, gconstpointer b)
{
	return strverscmp(*(char *const *)a, *(char *const *)b);
}

static GPtrArray *list_folders(void)
{
	g_autoptr(GDir) root = g_dir_open(globals.pin_root, 0, NULL);
	GPtrArray *names = g_ptr_array_new_with_free_func(g_free);

	for (const char *name; root && (name = g_dir_read_name(root));)
		if (g_regex_match_simple("^" PINS_FOLDER_PREFIX "[0-9]+$", name, 0, 0))
			g_ptr_array_add(names, g_strdup(name));
	g_ptr_array_sort(names, by_name);
	return names;
}

/* Takes no lock: a witness changes only once, and nobody can enter a namespace that is gone. */
static struct pins open_folder(const char *name)
{
	char *path = g_build_filename(globals.pin_root, name, NULL);

	return (struct pins){ .path = path,
			      .lock = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC),
			      .maps = g_hash_table_new(g_str_hash, g_str_equal) };
}

static enum testimony ask(const struct pins *pins)
{
	return pins->lock < 0 ? NAMESPACE_UNKNOWN : witness_ask(pins);
}

unsigned int prune_count(void)
{
	g_autoptr(GPtrArray) names = list_folders();
	unsigned int count = 0;

	for (guint i = 0; i < names->len; i++) {
		struct pins pins = open_folder(names->pdata[i]);

		count += ask(&pins) == NAMESPACE_GONE;
		pins_close(&pins);
	}
	return count;
}

static void note_folder_name(void *in_sight)
{
	uint64_t cookie = 0;

	if (!netns_cookie(&cookie))
		g_hash_table_add(in_sight, g_strdup_printf(PINS_FOLDER_PREFIX "%" PRIu64, cookie));
}

static bool visit_namespace(const char *path UNUSED, int fd, void *in_sight)
{
	netns_run(fd, note_folder_name, in_sight);
	return false;
}

static enum testimony ask_until(const struct pins *pins, gint64 deadline)
{
	while (ask(pins) == NAMESPACE_EXISTS && g_get_monotonic_time() < deadline)
		g_usleep(POLL_US);
	return ask(pins);
}

static int remove_folder(struct pins *pins, const char *name)
{
	g_autofree char *claim = g_strdup_printf("%s/daemon-%s", globals.pin_root,
						 name + strlen(PINS_FOLDER_PREFIX));

	pins_remove_all(pins, "");
	if (rmdir(pins->path) && errno != ENOENT)
		return fail_errno("cannot remove %s", pins->path);
	rmdir(claim); /* left by a daemon that was killed */
	return 0;
}

static int prune_folder(const char *name, gint64 deadline, json_t *result)
{
	struct pins pins = open_folder(name);
	enum testimony testimony = ask_until(&pins, deadline);
	json_t *row = json_pack("{so sI}", "pins", json_text(pins.path), "memory_bytes",
				(json_int_t)pins_memory(&pins, ""));
	int status = testimony == NAMESPACE_GONE && !dry_run ? remove_folder(&pins, name) : 0;

	if (testimony == NAMESPACE_UNKNOWN)
		log_warning("%s does not tell whether its namespace exists, so it is kept",
			    pins.path);
	json_array_append_new(
		json_object_get(result, testimony == NAMESPACE_GONE ? "removed" : "kept"), row);
	pins_close(&pins);
	return status;
}

static void print_pruned(const json_t *result)
{
	const struct column columns[] = {
		{ "pins", dry_run ? "WOULD REMOVE" : "REMOVED", CELL_PLAIN },
		{ "memory_bytes", "MEMORY", CELL_SIZE },
		{},
	};

	if (json_array_size(json_object_get(result, "removed")))
		output_table(json_object_get(result, "removed"), columns);
	else
		puts("No pins have outlived their network namespace.");
}

static int run_prune(char **arguments UNUSED)
{
	TRY(bpffs_prepare(globals.pin_root, false));
	if (eaccess(globals.pin_root, R_OK | W_OK | X_OK) && errno == EACCES)
		return fail("no permission to use %s; run as root", globals.pin_root);

	json_auto_t *result = json_pack("{sb s[] s[]}", "dry_run", dry_run, "removed", "kept");
	g_autoptr(GHashTable) in_sight =
		g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	g_autoptr(GPtrArray) names = list_folders();
	gint64 deadline = g_get_monotonic_time() + GRACE_US;

	note_folder_name(in_sight);
	netns_each(visit_namespace, in_sight);
	for (guint i = 0; i < names->len; i++) {
		const char *name = names->pdata[i];

		TRY(prune_folder(name, g_hash_table_contains(in_sight, name) ? 0 : deadline,
				 result));
	}
	return output_result(json_incref(result), print_pruned);
}

const struct command prune_command = {
	.name = "prune",
	.summary = "free the pins of network namespaces that no longer exist",
	.details =
		"Pins outlive a namespace that is deleted while attached, and hold their memory. "
		"They are removed only when the kernel confirms that the namespace is gone; one "
		"that has lost its name, but is kept by a process or an open file, keeps them.",
	.flags =
		(const struct setting[]){
			SETTING_SWITCH("dry-run", &dry_run, "only say what would be removed"),
			{},
		},
	.run = run_prune,
};
