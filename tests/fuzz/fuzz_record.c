/* The input is read as a stored record, and as a block whose checksum happens to be right. */
#include <stdlib.h>

#include "store/block.h"
#include "store/pack.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* What can be read can be stored again, and then reads the same. */
static void try_record(struct text bytes)
{
    static char buffers[2][RECORD_MAX];
    struct text records[2];
    struct domain domain;
    struct error error;
    if (!record_unpack(bytes, &domain))
        return;
    for (size_t i = 0; i < 2; i++)
        require(record_pack(&domain, buffers[i], &records[i], &error) &&
                record_unpack(records[i], &domain));
    require(text_equal(records[0], records[1]));
}

/* Any checked block is safe to search. In one whose contents pass too, each search is right. */
static void try_block(struct text bytes)
{
    struct block block;
    if (!block_open(&block, bytes) || !block_check(&block))
        return;
    bool in_order = block_check_contents(&block, &(struct name){0}, STORE_REGISTRATIONS);
    for (size_t i = 0; i < block.count; i++) {
        struct key key;
        try_record(block_entry(&block, i, &key));
        size_t at = block_search(&block, key_text(&key), block_guess(&block, key_text(&key)));
        key_successor(&key);
        size_t after = block_search(&block, key_text(&key), (uint32_t)i);
        require(in_order ? at == i && after == i + 1 : at <= block.count && after <= block.count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text input = {(const char *)data, size};
    try_record(input);

    char *copy = malloc(size + PACK_SEAL);
    require(copy);
    struct writer sealed = writer_on(copy, size + PACK_SEAL);
    writer_text(&sealed, input);
    pack_seal(&sealed, TEXT(""));
    try_block(writer_written(&sealed));
    free(copy);
    return 0;
}
