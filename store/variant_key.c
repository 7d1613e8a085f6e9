#include "store/variant_key.h"

#define STEM_LENGTH 12 /* characters of five bits */

struct variant_name variant_name_of(struct text key)
{
    const char *last = memrchr(key.data, KEY_SEPARATOR, key.length);
    size_t parent = last ? (size_t)(last + 1 - key.data) : 0;
    return (struct variant_name){{key.data, parent}, text_after(key, parent)};
}

/* FNV-1a. It is part of the stored format. A collision costs a lookup, and alters no answer. */
static uint64_t hash_text(uint64_t hash, struct text text)
{
    for (size_t i = 0; i < text.length; i++)
        hash = (hash ^ (uint8_t)text.data[i]) * UINT64_C(0x100000001B3);
    return hash;
}

void variant_key_stem(struct key *stem, struct text parent, size_t table, struct text index_label)
{
    uint64_t hash = hash_text(hash_text(UINT64_C(0xCBF29CE484222325) + table, parent), index_label);
    for (size_t i = 0; i < STEM_LENGTH; i++, hash >>= 5)
        stem->bytes[i] = "0123456789abcdefghijklmnopqrstuv"[hash % 32];
    stem->length = STEM_LENGTH;
}

bool variant_is_plain(struct text index_label)
{
    return key_is_valid(index_label) &&
           !memchr(index_label.data, KEY_SEPARATOR, index_label.length) &&
           !text_starts_with(index_label, NAME_ACE_PREFIX);
}

struct entries {
    struct variant_name name;
    variant_entry_visitor *visit;
    void *context;
    struct error *error;
    bool failed;
};

static bool visit_entry(void *context, size_t table, struct text index_label)
{
    struct entries *entries = context;
    struct text label = entries->name.label;
    if (text_equal(index_label, label) && variant_is_plain(label))
        return true;
    struct key key;
    variant_key_stem(&key, entries->name.parent, table, index_label);
    key_successor(&key);
    memcpy(key.bytes + key.length, label.data, label.length);
    key.length += label.length;
    entries->failed = !entries->visit(entries->context, key_text(&key), entries->error);
    return !entries->failed;
}

bool variant_visit_entries(const struct variant_rules *rules, struct text name_key,
                           variant_entry_visitor *visit, void *context, struct error *error)
{
    struct entries entries = {variant_name_of(name_key), visit, context, error, false};
    rules->index(rules, entries.name.label, VARIANT_STORE, visit_entry, &entries);
    return !entries.failed;
}
