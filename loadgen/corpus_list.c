/* A corpus from a list of taken names, read as `dchk-db import` reads one. */
#include "loadgen/corpus.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/input/name_file.h"
#include "common/random.h"

/*
 * Every listed name, and each name above one, sets a bit. A name whose bit is clear is thus sure to
 * be absent, however long the list; one whose bit is set by chance is merely not asked for.
 */
#define MARK_BITS (UINT32_C(1) << 28)

static uint32_t mark_of(struct text name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name.length; i++)
        hash = hash * 131 + (uint8_t)name.data[i];
    return random_below(&hash, MARK_BITS);
}

static void mark(uint8_t *marks, const struct name *name)
{
    for (struct text rest = name_text(name); rest.length > 0; text_split(&rest, '.')) {
        uint32_t bit = mark_of(rest);
        marks[bit / 8] |= (uint8_t)(1 << bit % 8);
    }
}

static enum store_result look_up(void *source, const struct corpus_zone *zone,
                                 const struct name *name, struct error *error)
{
    (void)zone, (void)error;
    const uint8_t *marks = source;
    uint32_t bit = mark_of(name_text(name));
    return marks[bit / 8] >> bit % 8 & 1 ? STORE_REGISTERED : STORE_ABSENT;
}

struct listing {
    struct corpus *corpus;
    const struct name *zone; /* or NULL */
    const char *title;
};

static bool on_name(void *context, const struct name *name, struct text written,
                    struct error *error)
{
    const struct listing *listing = context;
    const struct name *zone = listing->zone;
    if (!zone && !strchr(name->text, '.'))
        return error_set(error, "%s is a bare label; name its zone with --zone (. for the root)",
                         error_quote(written).text);
    if (zone && !name_is_below(name, zone))
        return true;

    /* If no zone is known the last label is the authority, as it is for DENIC's client. */
    struct name last_label = *name;
    while (strchr(last_label.text, '.'))
        name_remove_label(&last_label);
    mark(listing->corpus->source, name);
    return corpus_add(listing->corpus, zone ? zone : &last_label, name, CORPUS_TAKEN, error);
}

static void on_warning(void *context, const char *message)
{
    fprintf(stderr, "dchk-loadgen: warning: %s: %s\n", ((struct listing *)context)->title, message);
}

bool corpus_read_list(struct corpus *corpus, const char *path, const struct name *zone,
                      struct error *error)
{
    corpus->look_up = look_up;
    corpus->close = free;
    corpus->source = calloc(MARK_BITS / 8, 1);
    if (!corpus->source)
        return error_set(error, "out of memory");

    struct listing listing = {corpus, zone, source_title(path)};
    struct csv_options options = {.allow_foreign = true, .warn = on_warning, .context = &listing};
    if (zone)
        options.zone = *zone;
    bool read = name_file_read(path, &options, on_name, &listing, error);
    if (read && corpus->count == 0)
        return error_set(error, "%s lists no names%s%s", listing.title, zone ? " in the zone " : "",
                         zone ? name_string(zone) : "");
    return read && corpus_make_groups(corpus, error);
}
