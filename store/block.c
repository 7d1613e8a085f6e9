#include "store/block.h"

#include "store/pack.h"

enum {
    HEADER = 12,
    HEAD = 4,
    OFFSET = 2,
    CACHE_LINE = 64,
    /* The heads and offsets of a block of names with dates. */
    PREFETCHED = 14 * CACHE_LINE
};

/* The first bytes of a text as a number that sorts as they do. */
static uint32_t head_of(struct text text)
{
    return (uint32_t)(key_window(text) >> 32);
}

static struct text tail_of(struct text text)
{
    return text_after(text, text.length < HEAD ? text.length : HEAD);
}

static uint32_t head_at(const struct block *block, size_t index)
{
    return pack_load32(block->heads + index * HEAD);
}

static size_t offset_at(const struct block *block, size_t index)
{
    return pack_load16(block->offsets + index * OFFSET);
}

static struct text tail_at(const struct block *block, size_t index)
{
    const char *entry = block->bytes.data + offset_at(block, index);
    return (struct text){entry + 1, (uint8_t)entry[0]};
}

/* Asked for together, the lines cost one wait for memory, where a search would have five. */
void block_prefetch(struct text bytes)
{
    if (bytes.length < PREFETCHED)
        return;
#pragma GCC unroll 16
    for (size_t at = 0; at < PREFETCHED; at += CACHE_LINE)
        __builtin_prefetch(bytes.data + at);
}

bool block_open(struct block *block, struct text bytes)
{
    if (bytes.length < HEADER || bytes.length > BLOCK_MAX)
        return false;
    const size_t prefix = (uint8_t)bytes.data[10];
    const size_t fence = (uint8_t)bytes.data[11];
    const size_t count = pack_load16(bytes.data + 8);
    const size_t heads = HEADER + prefix;
    const size_t offsets = heads + count * HEAD;
    const size_t fence_start = offsets + (count + 1) * OFFSET;
    if (prefix > KEY_MAX || fence > KEY_MAX || fence_start + fence > bytes.length)
        return false;
    block->bytes = bytes;
    block->generation = pack_load32(bytes.data);
    block->ordinal = pack_load32(bytes.data + 4);
    block->count = count;
    block->prefix = (struct text){bytes.data + HEADER, prefix};
    block->heads = bytes.data + heads;
    block->offsets = bytes.data + offsets;
    block->fence = (struct text){bytes.data + fence_start, fence};
    return true;
}

static size_t head_length(uint32_t head)
{
    return head == 0 ? 0 : HEAD - (size_t)__builtin_ctz(head) / 8;
}

bool block_check(const struct block *block)
{
    struct unpack sealed = unpack_sealed(block->bytes, TEXT(""));
    if (sealed.failed || offset_at(block, block->count) != sealed.rest.length)
        return false;
    for (size_t i = block->count; i-- > 0;) {
        size_t start = offset_at(block, i);
        size_t end = offset_at(block, i + 1);
        if (start >= end)
            return false;
        size_t tail = tail_at(block, i).length;
        size_t head = head_length(head_at(block, i));
        if (1 + tail >= end - start || (tail > 0 && head < HEAD) ||
            block->prefix.length + head + tail > KEY_MAX)
            return false;
    }
    return true;
}

bool block_check_contents(const struct block *block, const struct name *zone,
                          enum store_layer layer)
{
    struct key keys[2];
    struct text previous = block->fence;
    const bool has_names = layer < STORE_IDN_TABLES;
    for (size_t i = 0; i < block->count; i++) {
        struct text record = block_entry(block, i, &keys[i % 2]);
        struct text key = key_text(&keys[i % 2]);
        if (!(has_names ? key_fits(key, zone) : key_is_valid(key)) ||
            key_compare(previous, key) >= 0 || !record_fits(record, layer))
            return false;
        previous = key;
    }
    return true;
}

/* The index of the first head that is not less than this one. Free of branches on the data. */
static size_t search_heads(const struct block *block, uint32_t head)
{
    size_t low = 0;
    size_t span = block->count;
    for (; span > 1; span -= span / 2)
        low += head_at(block, low + span / 2 - 1) < head ? span / 2 : 0;
    return low + (span == 1 && head_at(block, low) < head);
}

uint32_t block_guess(const struct block *block, struct text key)
{
    if (key.length < block->prefix.length)
        return BLOCK_NO_GUESS;
    const size_t index = search_heads(block, head_of(text_after(key, block->prefix.length)));
    const char *entry = block->bytes.data + offset_at(block, index);
    __builtin_prefetch(entry);
    __builtin_prefetch(entry + CACHE_LINE / 2);
    return (uint32_t)index;
}

static bool is_first_head(const struct block *block, size_t index, uint32_t head)
{
    return index <= block->count && (index == 0 || head_at(block, index - 1) < head) &&
           (index == block->count || head_at(block, index) >= head);
}

size_t block_search(const struct block *block, struct text key, uint32_t guess)
{
    if (!text_starts_with(key, block->prefix))
        return key_compare(key, block->prefix) < 0 ? 0 : block->count;
    key = text_after(key, block->prefix.length);

    uint32_t head = head_of(key);
    size_t low = is_first_head(block, guess, head) ? guess : search_heads(block, head);
    size_t high = low;
    while (high < block->count && head_at(block, high) == head)
        high++;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (key_compare(tail_at(block, middle), tail_of(key)) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool block_may_start_with(const struct block *block, size_t index, struct text start)
{
    return start.length < block->prefix.length + HEAD ||
           (text_starts_with(start, block->prefix) &&
            head_at(block, index) == head_of(text_after(start, block->prefix.length)));
}

struct text block_entry(const struct block *block, size_t index, struct key *key)
{
    uint32_t head = head_at(block, index);
    struct text tail = tail_at(block, index);
    key_set(key, block->prefix);
    for (; head != 0; head <<= 8)
        key->bytes[key->length++] = (char)(head >> 24);
    memcpy(key->bytes + key->length, tail.data, tail.length);
    key->length += tail.length;

    const char *record = tail.data + tail.length;
    const char *end = block->bytes.data + offset_at(block, index + 1);
    return (struct text){record, (size_t)(end - record)};
}

static void seal_again(char *bytes, size_t size)
{
    struct writer writer = writer_on(bytes, size);
    writer.length = size - PACK_SEAL;
    pack_seal(&writer, TEXT(""));
}

void block_renumber(char *bytes, size_t size, uint32_t generation)
{
    struct writer writer = writer_on(bytes, size);
    pack_fixed(&writer, generation, 4);
    seal_again(bytes, size);
}

void block_withhold_secrets(char *bytes, size_t size)
{
    struct block block;
    if (!block_open(&block, (struct text){bytes, size}))
        return;
    for (size_t i = 0; i < block.count; i++) {
        struct key key;
        struct text record = block_entry(&block, i, &key);
        record_withhold_secret(bytes + (record.data - bytes), record.length);
    }
    seal_again(bytes, size);
}

/* An entry's bytes, with its head and offset. */
static size_t entry_size(struct text key, struct text record, size_t prefix)
{
    return HEAD + OFFSET + 1 + tail_of(text_after(key, prefix)).length + record.length;
}

static struct text keep(struct block_builder *builder, struct text text)
{
    char *copy = memcpy(builder->texts + builder->used, text.data, text.length);
    builder->used += text.length;
    return (struct text){copy, text.length};
}

bool block_add(struct block_builder *builder, struct text key, struct text record)
{
    size_t prefix = builder->count == 0 ? key.length : 0;
    while (prefix < builder->prefix && prefix < key.length &&
           key.data[prefix] == builder->keys[0].data[prefix])
        prefix++;

    size_t size = builder->size;
    if (prefix != builder->prefix) {
        size = 0;
        for (size_t i = 0; i < builder->count; i++)
            size += entry_size(builder->keys[i], builder->records[i], prefix);
    }
    size += entry_size(key, record, prefix);
    size_t frame = HEADER + prefix + OFFSET + builder->fence.length + PACK_SEAL;
    if (builder->count > 0 && frame + size > BLOCK_TARGET)
        return false;

    builder->keys[builder->count] = keep(builder, key);
    builder->records[builder->count++] = keep(builder, record);
    builder->prefix = prefix;
    builder->size = size;
    return true;
}

void block_finish(struct block_builder *builder, struct writer *writer)
{
    size_t count = builder->count;
    size_t prefix = builder->prefix;
    pack_fixed(writer, builder->generation, 4);
    pack_fixed(writer, builder->ordinal, 4);
    pack_fixed(writer, count, 2);
    writer_byte(writer, (uint8_t)prefix);
    writer_byte(writer, (uint8_t)builder->fence.length);
    writer_bytes(writer, builder->texts, prefix);
    for (size_t i = 0; i < count; i++)
        pack_fixed(writer, head_of(text_after(builder->keys[i], prefix)), HEAD);

    size_t offset = writer->length + (count + 1) * OFFSET + builder->fence.length;
    for (size_t i = 0; i < count; i++) {
        pack_fixed(writer, offset, OFFSET);
        offset += entry_size(builder->keys[i], builder->records[i], prefix) - HEAD - OFFSET;
    }
    pack_fixed(writer, offset, OFFSET);
    writer_text(writer, key_text(&builder->fence));
    for (size_t i = 0; i < count; i++) {
        struct text tail = tail_of(text_after(builder->keys[i], prefix));
        writer_byte(writer, (uint8_t)tail.length);
        writer_text(writer, tail);
        writer_text(writer, builder->records[i]);
    }
    pack_seal(writer, TEXT(""));

    if (count > 0)
        key_set(&builder->fence, builder->keys[count - 1]);
    builder->ordinal++;
    builder->count = builder->prefix = builder->size = builder->used = 0;
}
