/* Any datagram as a reply to the generator; the quick reader vouches only for what is right. */
#include <stdlib.h>

#include "loadgen/verify.h"
#include "tests/support/one_query.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct protocol protocol;
    static struct query_pool pool;
    if (!protocol.context) {
        if (!verify_open(&protocol))
            abort();
        pool = one_query_pool((const struct one_query_name[]){{"nic.example", CORPUS_INACTIVE},
                                                              {"free.example", CORPUS_AVAILABLE},
                                                              {"", CORPUS_INVALID},
                                                              {0}});
    }
    const struct text reply = {(const char *)data, size};
    struct error why = {""};
    protocol.grade(protocol.context, &pool, 0, reply, (uint32_t[IRIS_RESULTS]){0}, &why);
    if (!text_is_utf8(text_of(why.message))) /* or the JSON summary could not hold it */
        abort();
    if (size > 3 && !one_query_readers_agree(&protocol, &pool, text_after(reply, 3)))
        abort();
    return 0;
}
