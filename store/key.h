/*
 * A name as the database sorts it: its labels within the zone, last first, joined by a byte that
 * sorts before every other. So the names below a name come directly after it, and one seek tells
 * both whether it is there and whether anything lies below it.
 */
#pragma once

#include <endian.h>

#include "proto/name.h"

#define KEY_MAX NAME_MAX_LENGTH
#define KEY_SEPARATOR '\1'
#define KEY_END TEXT("\xFF") /* after every key */
#define KEY_ID 4             /* bytes of the number that a table's keys start with */

struct key {
    size_t length;
    char bytes[KEY_MAX + 1]; /* one to spare for key_successor() */
};

static inline struct text key_text(const struct key *key)
{
    return (struct text){key->bytes, key->length};
}

static inline void key_set(struct key *key, struct text text)
{
    memmove(key->bytes, text.data, text.length);
    key->length = text.length;
}

/* Makes it a text that is no key, and sorts between it and the next key. */
static inline void key_successor(struct key *key)
{
    key->bytes[key->length++] = KEY_SEPARATOR;
}

static inline int key_compare(struct text a, struct text b)
{
    int order = memcmp(a.data, b.data, a.length < b.length ? a.length : b.length);
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

/* The first eight bytes, padded with NULs, as a number that sorts as they do. */
static inline uint64_t key_window(struct text key)
{
    uint64_t window = 0;
    if (key.length >= sizeof window) {
        memcpy(&window, key.data, sizeof window);
        return be64toh(window);
    }
    for (size_t i = 0; i < key.length; i++)
        window |= (uint64_t)(uint8_t)key.data[i] << (56 - 8 * i);
    return window;
}

static inline bool key_is_below(struct text key, struct text ancestor)
{
    return key.length > ancestor.length && key.data[ancestor.length] == KEY_SEPARATOR &&
           text_starts_with(key, ancestor);
}

/* The name lies below the zone. */
void key_from_name(struct key *key, const struct name *name, const struct name *zone);

/* Whether it is labels of lower-case letters, digits and hyphens, and not too long. */
bool key_is_valid(struct text key);

/* Whether it is valid, and short enough to be a name in the zone. */
bool key_fits(struct text key, const struct name *zone);

/* False unless the key fits. */
bool key_to_name(struct text key, const struct name *zone, struct name *name);

/* A key in a table: the number of a generation or a zone, big-endian, and then the key. */
struct key_filed {
    char bytes[KEY_ID + KEY_MAX + 1];
};

struct text key_file(struct key_filed *filed, uint32_t id, struct text key);

/* The number that a table's key starts with, or 0, which nothing has. */
uint32_t key_id(struct text filed);
