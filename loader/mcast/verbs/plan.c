// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast plan`: classes and their hashes, on paper. */
#include <math.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/text/numbers.h"
#include "loader/base/text/textfile.h"
#include "loader/mcast/plan/file.h"
#include "loader/mcast/plan/report.h"
#include "loader/mcast/plan/sizes.h"
#include "loader/mcast/verbs/commands.h"
#include "loader/optimize/enumerate.h"

#define MAX_BITS (1ULL << 40)
#define MAX_SLOTS 100000
#define NAIVE_SLOTS 4
#define MAX_WEIGHT 1e30
/* Some seconds of work, and twice the largest enumeration in the paper. */
#define MAX_VECTORS 2e8
/* A double gives the count exactly up to about here. */
#define EXACT_DIGITS 12

static struct {
	const char *probabilities, *sizes, *weights, *output, *assignments;
	const char *pools[FAMILY_COUNT];
	uint64_t bits, fat_tree, slots, max_hashes;
	int method, role;
	bool has_role;
} flags = { .pools = { "239.0.0.0/8", "ff15::8000:0/97" } };

/* Owns what a plan_request points at. */
struct inputs {
	GArray *probabilities, *weights;
	uint32_t *sizes;
};

static void inputs_clear(struct inputs *inputs)
{
	g_clear_pointer(&inputs->probabilities, g_array_unref);
	g_clear_pointer(&inputs->weights, g_array_unref);
	g_free(inputs->sizes);
}

static bool enumerates(void)
{
	return flags.method == METHOD_SORTED || flags.method == METHOD_NAIVE;
}

static bool is_stdout(const char *path)
{
	return g_strcmp0(path, "-") == 0;
}

static int check_flags(void)
{
	if (!flags.probabilities == !flags.sizes)
		return misuse(
			"give either --probabilities FILE, or --sizes FILE with --fat-tree K");
	if (flags.sizes && !flags.fat_tree)
		return misuse("--sizes needs --fat-tree K, the number of ports of a switch");
	if (!flags.sizes && (flags.fat_tree || flags.has_role))
		return misuse("--fat-tree and --role go with --sizes, not with --probabilities");
	TRY(plan_check_fat_tree(flags.fat_tree));
	if (is_stdout(flags.assignments) && (globals.json || is_stdout(flags.output)))
		return misuse("standard output is taken; give --assignments a file");
	if (flags.slots && !enumerates())
		log_note("--slots is for the methods sorted and naive, and has no effect here");
	return 0;
}

static int check_outputs(void)
{
	const char *const inputs[] = { flags.probabilities, flags.sizes, flags.weights };

	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
		TRY(textfile_check_output("--output", flags.output, inputs[i]));
		TRY(textfile_check_output("--assignments", flags.assignments, inputs[i]));
	}
	if (flags.output && !g_strcmp0(flags.output, flags.assignments))
		return misuse("--output and --assignments are both '%s'; give each its own file",
			      flags.output);
	return 0;
}

static int parse_pools(struct ip_prefix pools[FAMILY_COUNT])
{
	static const char *const names[FAMILY_COUNT] = { "--pool", "--pool6" };

	for (int family = 0; family < FAMILY_COUNT; family++) {
		TRY(mcast_parse_pool(names[family], flags.pools[family], &pools[family]));
		if (address_is_ipv4(&pools[family].address) != (family == FAMILY_IPV4))
			return misuse("%s is '%.64s'; --pool is for IPv4 and --pool6 for IPv6",
				      names[family], flags.pools[family]);
	}
	return 0;
}

static int read_groups(struct inputs *inputs, struct plan_request *request)
{
	static const char *const columns[] = { "probability", "presence", "probabilities", "prob",
					       NULL };
	static const struct number_format format = { "the probability", columns, .max = 1 };

	if (flags.sizes) {
		inputs->sizes = plan_read_sizes(flags.sizes, flags.fat_tree, &request->groups);
		request->sizes = inputs->sizes;
		return inputs->sizes ? 0 : FAILED;
	}
	inputs->probabilities = numbers_read(flags.probabilities, &format);
	if (!inputs->probabilities)
		return FAILED;
	request->groups = inputs->probabilities->len;
	request->probabilities = (const double *)inputs->probabilities->data;
	return 0;
}

static int read_weights(struct inputs *inputs, struct plan_request *request)
{
	static const char *const columns[] = { "weight", "traffic", "rate", "bytes", NULL };
	static const struct number_format format = { "the weight", columns, .max = MAX_WEIGHT };

	inputs->weights = numbers_read(flags.weights, &format);
	if (!inputs->weights)
		return FAILED;
	if (inputs->weights->len != request->groups)
		return fail(
			"%s has %u weights for %zu groups; give one for each, in the same order",
			textfile_name(flags.weights), inputs->weights->len, request->groups);
	request->weights = (const double *)inputs->weights->data;
	return 0;
}

/* Leakage is a share of the wanted traffic, so there must be some. */
static int check_wanted(const struct plan_request *request)
{
	for (size_t i = 0; i < request->groups; i++)
		if (isnormal((request->sizes ? 1 : request->probabilities[i]) *
			     (request->weights ? request->weights[i] : 1)))
			return 0;
	return fail("every %s is 0, so no traffic is wanted and leakage has no meaning",
		    request->weights ? "group's probability or weight" : "probability");
}

static int check_enumeration(const struct plan_request *request)
{
	bool naive = request->method == METHOD_NAIVE;
	double digits = (naive ? naive_vectors_log10 : sorted_vectors_log10)(request->slots,
									     request->max_hashes);

	if (!enumerates() || digits <= log10(MAX_VECTORS))
		return 0;

	double exponent = floor(digits + 1e-9);
	g_autofree char *size =
		digits <= EXACT_DIGITS
			? g_strdup_printf("%.0f", pow(10, digits))
			: g_strdup_printf("%.1fe+%.0f", pow(10, digits - exponent), exponent);

	return fail(
		"%s enumeration of %zu slots and up to %u hashes has %s vectors, and the limit is "
		"%.0f; lower --slots or --max-hashes, or use --method optimal",
		plan_method_names[request->method], request->slots, request->max_hashes, size,
		MAX_VECTORS);
}

static int make_request(struct inputs *inputs, struct plan_request *request)
{
	*request = (struct plan_request){ .fat_tree = flags.fat_tree,
					  .role = flags.role,
					  .bits = flags.bits,
					  .method = flags.method };
	TRY(read_groups(inputs, request));
	if (flags.weights)
		TRY(read_weights(inputs, request));
	TRY(check_wanted(request));

	request->max_hashes = flags.max_hashes
				      ?: enumerates() ? PAPER_MAX_HASHES
						      : MCAST_MAX_HASHES;
	request->slots = flags.slots ?: flags.method == METHOD_NAIVE ? NAIVE_SLOTS : PAPER_SLOTS;
	if (enumerates() && flags.slots > request->groups)
		log_note("there are only %zu groups, so as many slots", request->groups);
	request->slots = MIN(request->slots, request->groups);
	return check_enumeration(request);
}

static int run_plan(char **arguments UNUSED)
{
	__attribute__((cleanup(inputs_clear))) struct inputs inputs = {};
	struct ip_prefix pools[FAMILY_COUNT];
	struct plan_request request;

	TRY(check_flags());
	TRY(check_outputs());
	TRY(parse_pools(pools));
	TRY(make_request(&inputs, &request));

	g_autoptr(Planned) planned = planner_run(&request);

	if (flags.output)
		TRY(mcast_plan_write(flags.output, &request, planned, pools));
	if (flags.assignments)
		TRY(plan_write_assignments(flags.assignments, &request, planned));
	if (!is_stdout(flags.output) && !is_stdout(flags.assignments))
		return plan_report(&request, planned);
	/* Under --json, the plan itself was the one object. */
	globals.json = false;
	return 0;
}

static const struct setting plan_flags[] = {
	SETTING_COUNT("bits", "M", &flags.bits, 1, MAX_BITS, "size of each port's filter",
		      .required = true),
	SETTING_TEXT("probabilities", "FILE", &flags.probabilities,
		     "each group's probability of being on a port, one a line"),
	SETTING_TEXT("sizes", "FILE", &flags.sizes, "each group's number of receivers, one a line"),
	SETTING_COUNT("fat-tree", "K", &flags.fat_tree, 4, FAT_TREE_MAX_PORTS,
		      "the network is a fat-tree of K-port switches"),
	SETTING_CHOICE("role", &flags.role, tree_role_names,
		       "the ports to make the classes for (default edge-down)",
		       .given = &flags.has_role),
	SETTING_TEXT("weights", "FILE", &flags.weights,
		     "each group's traffic, in any unit, one a line (default equal)"),
	SETTING_CHOICE("method", &flags.method, plan_method_names,
		       "how to choose the hashes (default optimal)"),
	SETTING_COUNT("slots", "S", &flags.slots, 1, MAX_SLOTS,
		      "equal classes (default 10 for sorted, 4 for naive)"),
	SETTING_COUNT("max-hashes", "X", &flags.max_hashes, 1, MODEL_MAX_HASHES,
		      "the most hashes (default 16; 10 for sorted and naive)"),
	SETTING_TEXT("output", "FILE", &flags.output, "write a plan for 'mcast attach --plan'"),
	SETTING_TEXT("pool", "PREFIX", &flags.pools[FAMILY_IPV4],
		     "IPv4 addresses to divide among the classes (default 239.0.0.0/8)"),
	SETTING_TEXT("pool6", "PREFIX", &flags.pools[FAMILY_IPV6],
		     "the same for IPv6 (default ff15::8000:0/97)"),
	SETTING_TEXT("assignments", "FILE", &flags.assignments,
		     "write each group's class and hashes as CSV"),
	{},
};

const struct command mcast_plan_command = {
	.name = "plan",
	.summary = "choose classes of groups, and their hashes, for the least leakage",
	.details =
		"Leakage is the traffic that a port gets unasked, as a share of what it asks for, "
		"if every group reaches the switch. optimal gives each group its best number of "
		"hashes; sorted and naive try every choice for S slots of equal size; standard "
		"gives all groups the same. It needs no privileges, and changes no switch.",
	.flags = plan_flags,
	.run = run_plan,
};
