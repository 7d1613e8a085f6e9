/* Any datagram as a reply to the generator; the quick reader vouches only for what is right. */
#include <stdlib.h>

#include "loadgen/grader.h"
#include "tests/support/deal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct dialect dialect;
    static struct deck deck;
    if (!dialect.context) {
        if (!grader_open(&dialect))
            abort();
        deck = deal_deck((const struct deal_name[]){{"nic.example", CORPUS_INACTIVE},
                                                    {"free.example", CORPUS_AVAILABLE},
                                                    {"", CORPUS_INVALID},
                                                    {0}});
    }
    const struct text reply = {(const char *)data, size};
    struct error why = {""};
    dialect.grade(dialect.context, &deck, 0, reply, &why);
    if (!text_is_utf8(text_of(why.message))) /* or the JSON summary could not hold it */
        abort();
    if (size > 3 && !deal_readers_agree(&dialect, &deck, text_after(reply, 3)))
        abort();
    return 0;
}
