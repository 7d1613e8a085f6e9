/*
 * The entries of the variant index. An entry's key is a hash of an index label, its table and the
 * name's parent, followed by the first label of a name that has that index label. So the names
 * that may be variants of each other lie together.
 *
 * An entry is only a hint, which a lookup checks against the names. It may outlive its name.
 *
 * An ASCII label that is its own index label has no entry, because a lookup can ask for that name
 * itself. Most labels are of that kind, so the index is small.
 */
#pragma once

#include "store/key.h"
#include "store/variant_rules.h"

/* An entry's record. It says nothing, but a record cannot be empty. */
#define VARIANT_RECORD TEXT("\0")

/* A name's key, in two. The parent ends in the separator, or is empty. */
struct variant_name {
    struct text parent;
    struct text label;
};

struct variant_name variant_name_of(struct text key);

/* What the keys of an index label's entries start with. They lie below it, as key_is_below() says.
 */
void variant_key_stem(struct key *stem, struct text parent, size_t table, struct text index_label);

/* Whether the index label is one that a name can have as it is, and so needs no entry. */
bool variant_is_plain(struct text index_label);

typedef bool variant_entry_visitor(void *context, struct text entry_key, struct error *error);

/* Visits the key of each entry that the name needs, until a visit fails. */
bool variant_visit_entries(const struct variant_rules *rules, struct text name_key,
                           variant_entry_visitor *visit, void *context, struct error *error);
