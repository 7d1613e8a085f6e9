#include "tools/db/sorted_lists.h"

#include <stdlib.h>

/*
 * A locale's rules, and names in Unicode, put some neighbours the other way round. In a file that
 * is not sorted, half of them are.
 */
#define STEPS_PER_STRAY 2

void sorted_lists_free(struct sorted_lists *lists)
{
    free(lists->ends);
}

void sorted_lists_add(struct sorted_lists *lists, const struct name *name)
{
    struct key key;
    key_from_name(&key, name, lists->zone);
    const bool is_first = lists->previous.length == 0;
    const int order = is_first ? 0 : key_compare(name_text(name), name_text(&lists->previous));
    lists->ascents += order > 0;
    lists->descents += order < 0;
    if (is_first || key_compare(key_text(&key), key_text(&lists->least)) < 0)
        key_set(&lists->least, key_text(&key));
    if (is_first || key_compare(key_text(&key), key_text(&lists->greatest)) > 0)
        key_set(&lists->greatest, key_text(&key));
    lists->previous.length = name->length;
    memcpy(lists->previous.text, name->text, name->length + 1U);
}

static bool add_end(struct sorted_lists *lists, const char *title, bool descends,
                    struct error *error)
{
    struct sorted_lists_end *ends = reallocarray(lists->ends, lists->count + 1, sizeof *ends);
    if (!ends)
        return error_set(error, "out of memory");
    lists->ends = ends;
    struct sorted_lists_end *end = &ends[lists->count++];
    *end = (struct sorted_lists_end){.title = title,
                                     .descends = descends,
                                     .furthest = descends ? lists->least : lists->greatest};
    key_from_name(&end->last, &lists->previous, lists->zone);
    return true;
}

bool sorted_lists_end_file(struct sorted_lists *lists, const char *title, struct error *error)
{
    const bool ascends = lists->ascents > lists->descents * STEPS_PER_STRAY;
    const bool descends = lists->descents > lists->ascents * STEPS_PER_STRAY;
    const bool done = !(ascends || descends) || add_end(lists, title, descends, error);
    lists->previous.length = 0;
    lists->ascents = lists->descents = 0;
    return done;
}

void sorted_lists_see_hole(void *context, const struct import_hole *hole)
{
    struct sorted_lists *lists = context;
    for (size_t i = 0; i < lists->count && hole->names > lists->missing; i++) {
        const struct sorted_lists_end *end = &lists->ends[i];
        const struct text edge = end->descends ? hole->next : hole->previous;
        if ((text_equal(edge, key_text(&end->last)) ||
             text_equal(edge, key_text(&end->furthest))) &&
            key_to_name(key_text(&end->last), lists->zone, &lists->stops_at)) {
            lists->missing = hole->names;
            lists->title = end->title;
        }
    }
}
