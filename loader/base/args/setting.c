// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/args/setting.h"

#include <string.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

const struct setting *setting_find(const struct setting *table, const char *name)
{
	for (; table && table->name; table++)
		if (!strcmp(table->name, name))
			return table;
	return NULL;
}

int setting_assign(const struct setting *setting, const char *what, const char *text)
{
	if (setting->given)
		*setting->given = true;

	switch (setting->type) {
	case SETTING_TYPE_SWITCH:
		return parse_switch(what, text, setting->on);
	case SETTING_TYPE_COUNT:
		return parse_count(what, text, setting->min, setting->max, setting->number);
	case SETTING_TYPE_REAL:
		return parse_real(what, text, setting->real_min, setting->real_max, setting->real);
	case SETTING_TYPE_DURATION:
		return parse_duration(what, text, setting->min, setting->max, setting->number);
	case SETTING_TYPE_RATE:
		return parse_rate(what, text, setting->min, setting->max, setting->number);
	case SETTING_TYPE_SIZE:
		return parse_size(what, text, setting->min, setting->max, setting->number);
	case SETTING_TYPE_CHOICE:
		return parse_choice(what, text, setting->choices, setting->choice);
	case SETTING_TYPE_TEXT:
		*setting->text = text;
		break;
	}
	return 0;
}
