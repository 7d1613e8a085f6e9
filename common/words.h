/* Lists as people write them, with blanks or commas between the items. */
#pragma once

#include "proto/text.h"

/* Takes the next item off *rest. It is empty when there are no more. */
static inline struct text words_next(struct text *rest)
{
    struct text word = {rest->data, 0};
    for (; rest->length > 0; *rest = text_after(*rest, 1)) {
        if (!text_is_blank(rest->data[0]) && rest->data[0] != ',')
            word.length++;
        else if (word.length == 0)
            word.data++;
        else
            break;
    }
    return word;
}
