#include "common/prefix.h"

#include <arpa/inet.h>
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/words.h"

#define MAPPED_BITS 96 /* of ::ffff:0:0/96, RFC 4291 section 2.5.5.2 */

struct prefix prefix_of(const union address *address)
{
    if (address->any.sa_family == AF_INET)
        return (struct prefix){.high = (uint64_t)ntohl(address->v4.sin_addr.s_addr) << 32,
                               .length = 32};
    uint64_t halves[2];
    memcpy(halves, &address->v6.sin6_addr, sizeof halves);
    if (IN6_IS_ADDR_V4MAPPED(&address->v6.sin6_addr))
        return (struct prefix){.high = be64toh(halves[1]) << 32, .length = 32};
    return (struct prefix){be64toh(halves[0]), be64toh(halves[1]), 128, true};
}

static uint64_t first_bits(uint64_t bits, unsigned count)
{
    return count >= 64 ? bits : bits & ~(UINT64_MAX >> count);
}

struct prefix prefix_shorten(struct prefix prefix, unsigned length)
{
    prefix.high = first_bits(prefix.high, length);
    prefix.low = first_bits(prefix.low, length > 64 ? length - 64 : 0);
    prefix.length = (uint8_t)length;
    return prefix;
}

/* With inet_pton(), since getaddrinfo() would take 10.1 for 10.0.0.1 and 010 for 8. */
static bool read_address(struct text text, union address *address)
{
    char string[INET6_ADDRSTRLEN];
    if (text.length >= sizeof string)
        return false;
    snprintf(string, sizeof string, "%.*s", TEXT_ARGS(text));
    *address = (union address){.any.sa_family = strchr(string, ':') ? AF_INET6 : AF_INET};
    if (address->any.sa_family == AF_INET)
        return inet_pton(AF_INET, string, &address->v4.sin_addr) == 1;
    return inet_pton(AF_INET6, string, &address->v6.sin6_addr) == 1;
}

bool prefix_parse(struct text text, struct prefix *prefix, struct error *error)
{
    struct text rest = text;
    struct text host = text_split(&rest, '/');
    union address address;
    if (!read_address(host, &address))
        return error_set(error, "%s is not a prefix, such as 192.0.2.0/24 or 2001:db8::/32",
                         error_quote(text).text);

    const struct prefix whole = prefix_of(&address);
    const unsigned least = address.any.sa_family == AF_INET6 && !whole.is_v6 ? MAPPED_BITS : 0;
    const unsigned most = least + whole.length;
    uint64_t length = most;
    if (host.length < text.length && (!text_to_number(rest, most, &length) || length < least))
        return error_set(error, "the length of %s is not a number from %u to %u",
                         error_quote(text).text, least, most);

    *prefix = prefix_shorten(whole, (unsigned)length - least);
    if (prefix->high != whole.high || prefix->low != whole.low)
        return error_set(error, "%s has bits set past its length; for the network write %s",
                         error_quote(text).text, prefix_format(*prefix).text);
    return true;
}

struct address_string prefix_format(struct prefix prefix)
{
    const uint64_t halves[] = {htobe64(prefix.high), htobe64(prefix.low)};
    char host[INET6_ADDRSTRLEN] = "";
    inet_ntop(prefix.is_v6 ? AF_INET6 : AF_INET, halves, host, sizeof host);
    struct address_string string;
    snprintf(string.text, sizeof string.text, "%s/%u", host, prefix.length);
    return string;
}

static bool append(struct prefix_list *list, struct prefix_entry entry, struct error *error)
{
    if (list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + 8;
        struct prefix_entry *entries = reallocarray(list->entries, capacity, sizeof entry);
        if (!entries)
            return error_set(error, "out of memory");
        list->entries = entries;
        list->capacity = capacity;
    }
    list->entries[list->count++] = entry;
    return true;
}

bool prefix_list_add(struct prefix_list *list, struct text text, uint32_t value,
                     struct error *error)
{
    for (struct text word; (word = words_next(&text)).length > 0;) {
        struct prefix_entry entry = {.value = value};
        if (!prefix_parse(word, &entry.prefix, error) || !append(list, entry, error))
            return false;
    }
    return true;
}

/* By first address, and a prefix before those inside it. */
static int compare(struct prefix a, struct prefix b)
{
    if (a.is_v6 != b.is_v6)
        return a.is_v6 - b.is_v6;
    if (a.high != b.high)
        return a.high < b.high ? -1 : 1;
    if (a.low != b.low)
        return a.low < b.low ? -1 : 1;
    return a.length - b.length;
}

static int compare_entries(const void *left, const void *right)
{
    const struct prefix_entry *a = left;
    const struct prefix_entry *b = right;
    int order = compare(a->prefix, b->prefix);
    return order != 0 ? order : (a->value > b->value) - (a->value < b->value);
}

static bool holds(struct prefix outer, struct prefix inner)
{
    return outer.length <= inner.length && prefix_equal(outer, prefix_shorten(inner, outer.length));
}

/*
 * Prefixes nest or are apart. So whatever holds a prefix is the last entry sorted before it, or
 * encloses that entry. Positions count from 1, and 0 is none.
 */
static size_t climb(const struct prefix_list *list, size_t position, struct prefix prefix)
{
    while (position > 0 && !holds(list->entries[position - 1].prefix, prefix))
        position = list->entries[position - 1].outside;
    return position;
}

void prefix_list_prepare(struct prefix_list *list)
{
    if (list->count == 0)
        return;
    qsort(list->entries, list->count, sizeof *list->entries, compare_entries);
    for (size_t i = 0; i < list->count; i++) {
        struct prefix_entry *entry = &list->entries[i];
        /* Repeats are stepped over, which keeps every climb within 129 steps. */
        bool repeats = i > 0 && prefix_equal(entry[-1].prefix, entry->prefix);
        entry->outside = repeats ? entry[-1].outside : (uint32_t)climb(list, i, entry->prefix);
    }
}

const struct prefix_entry *prefix_list_find(const struct prefix_list *list, struct prefix prefix)
{
    size_t before = 0;
    for (size_t end = list->count; before < end;) {
        size_t middle = before + (end - before) / 2;
        if (compare(list->entries[middle].prefix, prefix) <= 0)
            before = middle + 1;
        else
            end = middle;
    }
    size_t position = climb(list, before, prefix);
    return position > 0 ? &list->entries[position - 1] : NULL;
}

void prefix_list_free(struct prefix_list *list)
{
    free(list->entries);
    *list = (struct prefix_list){0};
}
