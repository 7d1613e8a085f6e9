#include "store/key.h"

static void reverse_labels(char *to, struct text from, char old_separator, char new_separator)
{
    char *end = to + from.length;
    for (;;) {
        const char *separator = memchr(from.data, old_separator, from.length);
        size_t length = separator ? (size_t)(separator - from.data) : from.length;
        end -= length;
        memcpy(end, from.data, length);
        if (!separator)
            return;
        *--end = new_separator;
        from = text_after(from, length + 1);
    }
}

void key_from_name(struct key *key, const struct name *name, const struct name *zone)
{
    struct text labels = name_relative(name, zone);
    reverse_labels(key->bytes, labels, '.', KEY_SEPARATOR);
    key->length = labels.length;
}

bool key_is_valid(struct text key)
{
    size_t label = 0;
    for (size_t i = 0; i < key.length; i++) {
        char c = key.data[i];
        if (c == KEY_SEPARATOR && label > 0)
            label = 0;
        else if (!((c >= 'a' && c <= 'z') || text_is_digit(c) || c == '-') ||
                 ++label > NAME_MAX_LABEL)
            return false;
    }
    return label > 0 && key.length <= KEY_MAX;
}

bool key_fits(struct text key, const struct name *zone)
{
    return key_is_valid(key) && (zone->length == 0 || key.length + zone->length < NAME_MAX_LENGTH);
}

bool key_to_name(struct text key, const struct name *zone, struct name *name)
{
    if (!key_is_valid(key))
        return false;
    reverse_labels(name->text, key, KEY_SEPARATOR, '.');
    name->length = (uint8_t)key.length;
    name->text[key.length] = '\0';
    return name_append(name, zone);
}

struct text key_file(struct key_filed *filed, uint32_t id, struct text key)
{
    id = htobe32(id);
    memcpy(filed->bytes, &id, KEY_ID);
    memcpy(filed->bytes + KEY_ID, key.data, key.length);
    return (struct text){filed->bytes, KEY_ID + key.length};
}

uint32_t key_id(struct text filed)
{
    uint32_t id = 0;
    if (filed.length >= KEY_ID)
        memcpy(&id, filed.data, KEY_ID);
    return be32toh(id);
}
