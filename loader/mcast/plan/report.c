// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/plan/report.h"

#include <stdio.h>

#include "loader/base/output/output.h"
#include "loader/base/text/textfile.h"

static const struct column headline[] = {
	{ "method", "method", CELL_PLAIN },
	{ "role", "port role", CELL_PLAIN },
	{ "groups", "groups", CELL_PLAIN },
	{ "members", "expected on a port", CELL_PLAIN },
	{ "bits", "bits", CELL_PLAIN },
	{ "fill", "fill", CELL_PERCENT },
	{ "leakage", "leakage", CELL_PERCENT },
	{ "standard_leakage", "standard filter's leakage", CELL_PERCENT },
	{ "standard_hashes", "standard filter's hashes", CELL_PLAIN },
	{},
};

static const struct column role_columns[] = {
	{ "role", "ROLE", CELL_PLAIN },
	{ "members", "EXPECTED", CELL_PLAIN },
	{ "fill", "FILL", CELL_PERCENT },
	{ "leakage", "LEAKAGE", CELL_PERCENT },
	{ "standard_leakage", "STANDARD", CELL_PERCENT },
	{ "hashes", "HASHES BY CLASS", CELL_PLAIN },
	{},
};

static void print_plan(const json_t *result)
{
	const json_t *roles = json_object_get(result, "roles");
	const struct column class_columns[] = {
		{ "class", "CLASS", CELL_PLAIN },
		{ "hashes", "HASHES", CELL_PLAIN },
		{ "groups", "GROUPS", CELL_PLAIN },
		{ "min_probability", "PROBABILITY FROM", CELL_PLAIN },
		{ "max_probability", "TO", CELL_PLAIN },
		{ "min_size", roles ? "SIZE FROM" : NULL, CELL_PLAIN },
		{ "max_size", roles ? "TO" : NULL, CELL_PLAIN },
		{},
	};

	output_fields(result, headline);
	putchar('\n');
	output_table(json_object_get(result, "classes"), class_columns);
	if (roles) {
		putchar('\n');
		output_table(roles, role_columns);
	}
}

static json_t *describe_class(const struct plan_request *request, const struct planned *planned,
			      size_t index)
{
	const struct planned_class *class = &planned->classes[index];
	json_t *object =
		json_pack("{sI si sI sf sf sf}", "class", (json_int_t)index + 1, "hashes",
			  class->hashes[request->role], "groups", (json_int_t) class->groups,
			  "probability", class->probability, "min_probability",
			  class->min_probability, "max_probability", class->max_probability);

	if (request->sizes)
		json_object_update_new(object, json_pack("{si si}", "min_size", class->min_size,
							 "max_size", class->max_size));
	return object;
}

static json_t *describe_role(const struct planned *planned, enum tree_role role, bool named)
{
	const struct planned_role *result = &planned->roles[role];

	return json_pack("{ss* sf sf sf sf si}", "role", named ? tree_role_names[role] : NULL,
			 "members", result->members, "fill", result->fill, "leakage",
			 result->leakage, "standard_leakage", result->standard_leakage,
			 "standard_hashes", result->standard_hashes);
}

static json_t *describe_roles(const struct planned *planned)
{
	json_t *roles = json_array();

	for (enum tree_role role = 0; role < TREE_ROLES; role++) {
		json_t *object = describe_role(planned, role, true), *hashes = json_array();

		for (size_t i = 0; i < planned->class_count; i++)
			json_array_append_new(hashes,
					      json_integer(planned->classes[i].hashes[role]));
		json_object_set_new(object, "hashes", hashes);
		json_array_append_new(roles, object);
	}
	return roles;
}

int plan_report(const struct plan_request *request, const struct planned *planned)
{
	json_t *result = describe_role(planned, request->role, request->sizes != NULL);
	json_t *classes = json_array();

	for (size_t i = 0; i < planned->class_count; i++)
		json_array_append_new(classes, describe_class(request, planned, i));
	json_object_update_new(
		result, json_pack("{ss sI sI so so*}", "method", plan_method_names[request->method],
				  "groups", (json_int_t)request->groups, "bits",
				  (json_int_t)request->bits, "classes", classes, "roles",
				  request->sizes ? describe_roles(planned) : NULL));
	return output_result(result, print_plan);
}

int plan_write_assignments(const char *path, const struct plan_request *request,
			   const struct planned *planned)
{
	g_autoptr(GString) text = g_string_new("group,class,hashes\n");

	for (size_t i = 0; i < request->groups; i++)
		g_string_append_printf(
			text, "%zu,%u,%u\n", i + 1, planned->class_of[i] + 1,
			planned->classes[planned->class_of[i]].hashes[request->role]);
	return textfile_write(path, text->str);
}
