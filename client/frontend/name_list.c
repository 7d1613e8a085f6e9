#include "client/frontend/name_list.h"

#include <stdlib.h>
#include <uniconv.h>

bool name_list_add(struct name_list *list, struct text name, struct error *error)
{
    if (list->count == list->capacity) {
        size_t capacity = list->capacity ? 2 * list->capacity : 16;
        const char **names = reallocarray(list->names, capacity, sizeof *names);
        if (!names)
            return error_set(error, "out of memory");
        list->names = names;
        list->capacity = capacity;
    }
    char *copy = pool_array(&list->pool, name.length + 1, 1);
    if (!copy)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < name.length; i++)
        copy[i] = (char)(name.data[i] ? name.data[i] : '\xFF');
    list->names[list->count++] = copy;
    return true;
}

/* The marks are taken off each line, since files get joined. */
static bool add_utf8(struct name_list *list, struct text file, struct error *error)
{
    while (file.length > 0) {
        for (struct text lines = text_split(&file, '\n'); lines.length > 0;) {
            struct text line = text_split(&lines, '\r');
            if (text_starts_with(line, NAME_LIST_BYTE_ORDER_MARK))
                line = text_after(line, NAME_LIST_BYTE_ORDER_MARK.length);
            line = text_trim(line);
            if (line.length > 0 && line.data[0] != '#' && !name_list_add(list, line, error))
                return false;
        }
    }
    return true;
}

/* By its byte-order mark, or else by the NUL beside a first character that is ASCII. */
static const char *utf16_of(struct text file)
{
    if (file.length < 2)
        return NULL;
    if (text_starts_with(file, TEXT("\xFF\xFE")) || (file.data[0] && !file.data[1]))
        return "UTF-16LE";
    if (text_starts_with(file, TEXT("\xFE\xFF")) || (!file.data[0] && file.data[1]))
        return "UTF-16BE";
    return NULL;
}

bool name_list_add_lines(struct name_list *list, struct text file, struct error *error)
{
    if (text_starts_with(file, TEXT("\x1F\x8B")) || text_starts_with(file, TEXT("PK\3\4")))
        return error_set(error,
                         "it is compressed, or a spreadsheet: give one name a line, as text");
    const char *encoding = utf16_of(file);
    if (!encoding)
        return add_utf8(list, file, error);

    size_t length = 0;
    uint8_t *utf8 =
        u8_conv_from_encoding(encoding, iconveh_error, file.data, file.length, NULL, NULL, &length);
    if (!utf8 || file.length % 2 != 0) {
        free(utf8);
        return error_set(error, "it starts as %s but is not: save it as UTF-8", encoding);
    }
    bool ok = add_utf8(list, (struct text){(const char *)utf8, length}, error);
    free(utf8);
    return ok;
}

void name_list_free(struct name_list *list)
{
    free(list->names);
    pool_clear(&list->pool);
}
