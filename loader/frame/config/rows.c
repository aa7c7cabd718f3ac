// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/config/rows.h"

#include <string.h>

#include "loader/base/bulk.h"
#include "loader/base/log.h"

/* YAML allows 1,024 bytes for a key on one line with its value. */
#define MAX_ROW_BYTES 1000
#define ROWS_AHEAD 32

/* Each row is its head, then its key and its items with their zero bytes. */
struct row_head {
	uint32_t line;
	uint16_t bytes; /* with the head */
} __attribute__((packed));

struct config_rows {
	GString *packed;
	size_t count;
};

struct row_index {
	const struct config_rows *rows;
	size_t mask;
	struct slot {
		uint32_t hash;
		uint32_t key; /* its offset; 0 in a free slot */
	} slots[];
};

struct config_rows *rows_new(void)
{
	struct config_rows *rows = g_new0(struct config_rows, 1);

	rows->packed = g_string_new(NULL);
	return rows;
}

void rows_free(struct config_rows *rows)
{
	g_string_free(rows->packed, TRUE);
	g_free(rows);
}

static const char *skip_spaces(const char *text)
{
	while (*text == ' ')
		text++;
	return text;
}

static bool is_in_word(char letter)
{
	return g_ascii_isalnum(letter) || letter == '.' || letter == '-' || letter == '_';
}

/* A colon or a space may stand inside a key, as in "ff05::1 vlan 2". */
static bool is_in_key(const char *text)
{
	return is_in_word(*text) || (*text == ':' && text[1] != ' ' && text[1]) ||
	       (*text == ' ' && g_ascii_isalnum(text[1]));
}

/* Copies a scalar that YAML would read as just its letters. NULL for any other. */
static inline const char *copy_word(const char *text, bool is_key, char **to)
{
	char *word = *to, *end = word;

	if (!g_ascii_isalnum(*text))
		return NULL;
	while (is_key ? is_in_key(text) : is_in_word(*text))
		*end++ = *text++;
	*end = '\0';
	*to = end + 1;
	return end - word == strlen("null") && !g_ascii_strcasecmp(word, "null") ? NULL : text;
}

static bool is_line_end(const char *text)
{
	const char *rest = skip_spaces(text);

	if (rest > text && *rest == '#')
		while (g_ascii_isprint(*rest))
			rest++;
	return !*rest;
}

int rows_scan(const char *text, uint32_t line, struct config_rows *rows)
{
	char row[sizeof(struct row_head) + MAX_ROW_BYTES], *to = row + sizeof(struct row_head);
	const char *key = skip_spaces(text), *next;
	size_t items = 0;

	if (strnlen(key, MAX_ROW_BYTES) == MAX_ROW_BYTES || !(next = copy_word(key, true, &to)) ||
	    next[0] != ':' || next[1] != ' ' || *(next = skip_spaces(next + 1)) != '[')
		return -1;
	do {
		if (items++ == ROW_MAX_ITEMS ||
		    !(next = copy_word(skip_spaces(next + 1), false, &to)))
			return -1;
	} while (*(next = skip_spaces(next)) == ',');
	if (*next != ']' || !is_line_end(next + 1))
		return -1;

	if (rows) {
		*(struct row_head *)row = (struct row_head){ line, to - row };

		size_t room = rows->packed->allocated_len;

		if (g_string_append_len(rows->packed, row, to - row)->allocated_len != room)
			bulk_advise(rows->packed->str);
		rows->count++;
	}
	return key - text;
}

static const struct row_head *head_of(const char *key)
{
	return (const struct row_head *)key - 1;
}

int rows_visit(const struct config_rows *rows,
	       int (*visit)(const struct config_node *pair, void *context), void *context)
{
	struct config_node items[ROW_MAX_ITEMS];
	const char *key;

	for (size_t at = 0; at < rows->packed->len; at += head_of(key)->bytes) {
		key = rows->packed->str + at + sizeof(struct row_head);

		const struct row_head *head = head_of(key);
		struct config_node pair = {
			.key = key, .children = items, .line = head->line, .kind = CONFIG_LIST
		};

		for (const char *item = key + strlen(key) + 1;
		     item < (const char *)head + head->bytes; item += strlen(item) + 1)
			items[pair.count++] = (struct config_node){ .text = item,
								    .line = head->line,
								    .kind = CONFIG_TEXT };
		TRY(visit(&pair, context));
	}
	return 0;
}

/* g_str_hash() gives a million dotted addresses far fewer values. */
guint config_hash_key(const void *text)
{
	const char *key = text;
	uint64_t hash = 0;

	for (; *key; key++)
		hash = (hash ^ hash >> 32 ^ (uint8_t)*key) * 0x9e3779b97f4a7c15;
	return hash >> 32;
}

static struct slot *slot_of(const struct row_index *index, const char *key, uint32_t hash)
{
	for (size_t at = hash;; at++) {
		const struct slot *slot = &index->slots[at & index->mask];

		if (!slot->key ||
		    (slot->hash == hash && !strcmp(index->rows->packed->str + slot->key, key)))
			return (struct slot *)slot;
	}
}

/* Hashes the next rows and asks for their slots, so that their cache misses overlap. */
static size_t look_ahead(const struct row_index *index, size_t *offset, struct slot *ahead)
{
	const GString *packed = index->rows->packed;
	size_t count = 0;

	for (; count < ROWS_AHEAD && *offset < packed->len; count++) {
		ahead[count] = (struct slot){ config_hash_key(packed->str + *offset), *offset };
		__builtin_prefetch(&index->slots[ahead[count].hash & index->mask], true);
		*offset += head_of(packed->str + *offset)->bytes;
	}
	return count;
}

struct row_index *row_index_new(const struct config_rows *rows, struct config_node *repeat,
				uint32_t *first_line)
{
	size_t size = 1UL << g_bit_storage(rows->count + rows->count / 2);
	struct row_index *index =
		bulk_advise(g_malloc0(sizeof(*index) + size * sizeof(struct slot)));
	struct slot ahead[ROWS_AHEAD];

	index->rows = rows;
	index->mask = size - 1;
	for (size_t offset = sizeof(struct row_head), count;
	     (count = look_ahead(index, &offset, ahead));) {
		for (size_t i = 0; i < count; i++) {
			const char *key = rows->packed->str + ahead[i].key;
			struct slot *slot = slot_of(index, key, ahead[i].hash);

			if (slot->key) {
				*repeat = (struct config_node){ .key = key,
								.line = head_of(key)->line };
				*first_line = head_of(rows->packed->str + slot->key)->line;
				return index;
			}
			*slot = ahead[i];
		}
	}
	return index;
}

uint32_t row_index_line(const struct row_index *index, const char *key)
{
	const struct slot *slot = index ? slot_of(index, key, config_hash_key(key)) : NULL;

	return slot && slot->key ? head_of(index->rows->packed->str + slot->key)->line : 0;
}
