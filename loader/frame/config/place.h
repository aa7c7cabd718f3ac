// SPDX-License-Identifier: GPL-2.0-or-later
/* The file that config_at() and config_path() speak of. */
#pragma once

/* The path is borrowed until the next call. NULL ends the placing of messages. */
void config_set_file(const char *path);
