// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/path.h"

#include "loader/base/log.h"
#include "loader/kernel/fitness.h"
#include "loader/kernel/hooks.h"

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
		return fail(
			"%s is a bridge; attach its ports, which 'ip link show master %s' lists",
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

static void note_choice(struct path_notes *notes, const struct port *port, const char *advice)
{
	const char *sends = port->xdp_sends ? "xdp" : "tc";
	g_autofree char *split = g_strdup_printf(" to receive and %s to send", sends);
	g_autofree char *text = g_strdup_printf("%s%s: %s", path_name(port),
						port->xdp_receives == port->xdp_sends ? "" : split,
						*advice ? advice : "XDP frames pass both ways");
	bool warns = port->mode == MODE_XDP;
	struct path_note *note = notes->notes;

	while (note->text && (note->warns != warns || strcmp(note->text, text) != 0))
		note++;
	if (!note->text)
		*note = (struct path_note){ g_steal_pointer(&text), g_string_new(NULL), warns };
	g_string_append_printf(note->ports, "%s%s", note->ports->len ? " " : "", port->name);
}

int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist,
		struct path_notes *notes)
{
	port->xdp_receives = port->xdp_sends = port->hides_tags = false;
	if (insist)
		TRY(check_is_a_port(link));
	if (port->mode == MODE_TC)
		return 0;

	struct xdp_fitness fitness = xdp_fitness_of(link, xdp_is_ours(instance, port));

	port->hides_tags = fitness.hides_tags;
	port->xdp_receives = fitness.receives && !fitness.hides_tags;
	port->xdp_sends = port->xdp_receives ? fitness.sends : fitness.sends_bare;
	if (port->mode == MODE_XDP)
		TRY(force_xdp(port, &fitness, insist));
	if (port->mode == MODE_AUTO || fitness.advice[0])
		note_choice(notes, port, fitness.advice);
	return 0;
}

void path_notes_print(struct path_notes *notes)
{
	for (struct path_note *note = notes->notes; note->text; note++) {
		log_message(note->warns ? LOG_LEVEL_WARNING : LOG_LEVEL_NOTE, 0, "%s %s %s",
			    note->ports->str, strchr(note->ports->str, ' ') ? "use" : "uses",
			    note->text);
		g_free(note->text);
		g_string_free(note->ports, TRUE);
	}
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
