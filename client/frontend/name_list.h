/* A growing list of names, from arguments or from files as people save them. */
#pragma once

#include "client/pool.h"
#include "common/error.h"

#define NAME_LIST_BYTE_ORDER_MARK TEXT("\xEF\xBB\xBF")

/* All zeros is empty. */
struct name_list {
    const char **names;
    size_t count;
    size_t capacity;
    struct pool pool;
};

/* A NUL in the name is kept as a byte that no name can have: truncated, it might be a free one. */
bool name_list_add(struct name_list *list, struct text name, struct error *error);

/*
 * Adds one name for each line of UTF-8 or UTF-16, with any line ends. Blank lines and those that
 * start with '#' are skipped.
 */
bool name_list_add_lines(struct name_list *list, struct text file, struct error *error);

void name_list_free(struct name_list *list);
