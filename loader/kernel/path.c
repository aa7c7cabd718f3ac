// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/path.h"

#include "loader/base/log.h"
#include "loader/kernel/driver.h"
#include "loader/kernel/fitness.h"
#include "loader/kernel/hooks.h"

#define MOST_NAMES 12

struct path_note {
	char *text;
	GString *names;
	unsigned int count;
	bool warns;
};

static bool xdp_is_ours(struct instance *instance, const struct port *port)
{
	return hook_program(&instance->pins, port, HOOK_XDP);
}

static int check_is_a_port(const struct link *link)
{
	if (link->no_ethernet || link->ifindex == LOOPBACK_IFINDEX)
		return fail("%s is not an Ethernet interface, and cannot forward frames",
			    link->name);
	if (!strcmp(link->kind, "bridge"))
		return fail("%s is a bridge; attach its ports, or all of them with 'bloomplane "
			    "mcast follow %s'",
			    link->name, link->name);
	return 0;
}

static int force_xdp(struct port *port, const struct xdp_fitness *fitness, bool insist)
{
	bool trusted = fitness->untested && !fitness->occupied && !fitness->jumbo;

	port->xdp_receives = fitness->receives || trusted;
	port->xdp_sends = port->xdp_receives ? fitness->sends || trusted : fitness->sends_bare;

	bool useless = !port->xdp_receives && !port->xdp_sends && !fitness->jumbo;

	if (insist && (fitness->occupied || useless))
		return fail("XDP cannot forward on %s: %s", port->name, fitness->advice);
	return 0;
}

static struct path_note *note_for(struct path_notes *notes, const char *text, bool warns)
{
	if (!notes->notes)
		notes->notes = g_array_new(FALSE, FALSE, sizeof(struct path_note));
	for (guint i = 0; i < notes->notes->len; i++) {
		struct path_note *note = &g_array_index(notes->notes, struct path_note, i);

		if (note->warns == warns && g_str_equal(note->text, text))
			return note;
	}

	struct path_note note = { g_strdup(text), g_string_new(NULL), 0, warns };

	g_array_append_val(notes->notes, note);
	return &g_array_index(notes->notes, struct path_note, notes->notes->len - 1);
}

static void note_choice(struct path_notes *notes, const struct port *port, const char *advice)
{
	const char *sends = port->xdp_sends ? "xdp" : "tc";
	g_autofree char *split = g_strdup_printf(" to receive and %s to send", sends);
	g_autofree char *text = g_strdup_printf("%s%s: %s", path_name(port),
						port->xdp_receives == port->xdp_sends ? "" : split,
						*advice ? advice : "XDP frames pass both ways");
	struct path_note *note = note_for(notes, text, port->mode == MODE_XDP);

	if (note->count++ < MOST_NAMES)
		g_string_append_printf(note->names, "%s%s", note->names->len ? " " : "",
				       port->name);
}

/* A guest sets its own offloads, when it likes, so what its veth or tap allows now is no guide. */
static bool is_guest(const struct port *port, const struct link *link)
{
	return port->followed && link->kind[0];
}

int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist,
		struct path_notes *notes)
{
	port->xdp_receives = port->xdp_sends = port->hides_tags = false;
	if (insist)
		TRY(check_is_a_port(link));
	if (port->mode == MODE_TC || (port->mode == MODE_AUTO && is_guest(port, link)))
		return 0;

	struct xdp_fitness fitness = xdp_fitness_of(link, xdp_is_ours(instance, port));

	port->hides_tags = fitness.hides_tags;
	port->xdp_receives = fitness.receives && !fitness.hides_tags;
	port->xdp_sends = port->xdp_receives ? fitness.sends : fitness.sends_bare;
	if (port->mode == MODE_XDP)
		TRY(force_xdp(port, &fitness, insist));
	/* The driver has yet to accept the program, so path_confirm() tells of auto's XDP. */
	if (fitness.advice[0])
		note_choice(notes, port, fitness.advice);
	return 0;
}

void path_fall_back(struct port *port, int refusal, struct path_notes *notes)
{
	g_autofree char *advice =
		g_strdup_printf("its driver refuses the XDP program: %s", g_strerror(refusal));

	port->xdp_receives = port->xdp_sends = false;
	note_choice(notes, port, advice);
}

void path_confirm(struct port *port, const struct link *link, struct path_notes *notes)
{
	if (!port->xdp_sends)
		return;
	if (!g_str_equal(link->kind, "veth")) {
		struct driver_xdp xdp = driver_xdp(link);

		port->xdp_sends = xdp.known ? xdp.takes : port->xdp_receives;
	}
	if (notes && port->xdp_receives && port->mode == MODE_AUTO)
		note_choice(notes, port, port->xdp_sends ? "" : "it takes no redirected frames");
}

void path_notes_print(struct path_notes *notes)
{
	for (guint i = 0; notes->notes && i < notes->notes->len; i++) {
		struct path_note *note = &g_array_index(notes->notes, struct path_note, i);

		if (note->count > MOST_NAMES)
			g_string_append_printf(note->names, " and %u more",
					       note->count - MOST_NAMES);
		log_message(note->warns ? LOG_LEVEL_WARNING : LOG_LEVEL_NOTE, 0, "%s %s %s",
			    note->names->str, note->count > 1 ? "use" : "uses", note->text);
		g_free(note->text);
		g_string_free(note->names, TRUE);
	}
	g_clear_pointer(&notes->notes, g_array_unref);
}

int path_check_xdp_free(struct instance *instance, const struct port *port, const struct link *link)
{
	if (!link->xdp_program || xdp_is_ours(instance, port))
		return 0;
	return fail("cannot attach to %s: %s", port->name, xdp_fitness_of(link, false).advice);
}

const char *path_name(const struct port *port)
{
	return port->xdp_receives ? "xdp" : "tc";
}
