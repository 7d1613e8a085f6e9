/*
 * Lists of address prefixes in CIDR form, searched for the longest match. An IPv4-mapped IPv6
 * address counts as IPv4 throughout.
 */
#pragma once

#include "common/address.h"

struct prefix {
    uint64_t high, low; /* the address from its first bit on, so IPv4 is the top of `high` */
    uint8_t length;
    bool is_v6;
};

/* The address as a prefix of full length. */
struct prefix prefix_of(const union address *address);

/* Its first bits, which are no more than it has. */
struct prefix prefix_shorten(struct prefix prefix, unsigned length);

/* Reads ADDRESS or ADDRESS/LENGTH. Bits set past the length are refused as a likely mistake. */
bool prefix_parse(struct text text, struct prefix *prefix, struct error *error);

/* As 192.0.2.0/24: prefix_format(prefix).text. */
struct address_string prefix_format(struct prefix prefix);

struct prefix_entry {
    struct prefix prefix;
    uint32_t value;   /* the caller's */
    uint32_t outside; /* the list's own: 1 + the index of the next entry round this one, or 0 */
};

/* All zeros is an empty list. */
struct prefix_list {
    struct prefix_entry *entries;
    size_t count;
    size_t capacity;
};

/* Adds each prefix of the text, in which blanks or commas part them, with the same value. */
bool prefix_list_add(struct prefix_list *list, struct text text, uint32_t value,
                     struct error *error);

/* Call it between adding and finding. Of two entries for one prefix, the greater value is found. */
void prefix_list_prepare(struct prefix_list *list);

/* The longest entry that holds the prefix, or NULL: prefix_list_find(list, prefix_of(&peer)). */
const struct prefix_entry *prefix_list_find(const struct prefix_list *list, struct prefix prefix);

void prefix_list_free(struct prefix_list *list);

/* Whether they are the same prefix. */
static inline bool prefix_equal(struct prefix a, struct prefix b)
{
    return a.high == b.high && a.low == b.low && a.length == b.length && a.is_v6 == b.is_v6;
}
