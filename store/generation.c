#include "store/generation.h"

static bool is_last(const struct generation_scan *scan)
{
    return scan->block.ordinal + 1 == scan->generation->blocks;
}

static bool read_block(struct generation_scan *scan, struct text key, struct error *error)
{
    const struct generation *generation = scan->generation;
    struct block *block = &scan->block;
    struct key_filed filed;
    struct lmdb_row row;
    if (!lmdb_env_seek(scan->lmdb, TABLE_BLOCKS, key_file(&filed, generation->id, key), &row,
                       error))
        return false;
    if (block_open(block, row.value) && block->generation == generation->id &&
        block->ordinal < generation->blocks && block_index_check(generation->block_index, block))
        return true;
    lmdb_env_damaged(scan->lmdb, "a block of names is missing or altered", error);
    return false;
}

/* Each use teaches the guide one more block, so no query waits for it to be made. */
static bool load_block(struct generation_scan *scan, struct text key, struct error *error)
{
    struct block_index *block_index = scan->generation->block_index;
    if (block_index && block_index_is_learning(block_index, scan->lmdb))
        block_index_learn(block_index, scan->lmdb,
                          read_block(scan, key_text(&block_index->from), error) ? &scan->block
                                                                                : NULL);
    return (block_index && block_index_find(block_index, scan->lmdb, key, &scan->block) &&
            scan->block.generation == scan->generation->id) ||
           read_block(scan, key, error);
}

static bool misplaced(const struct generation_scan *scan, struct error *error)
{
    return lmdb_env_damaged(scan->lmdb, "a block of names is out of place", error);
}

static bool arrive(struct generation_scan *scan, size_t index, struct error *error)
{
    scan->index = index;
    scan->ended = index == scan->block.count;
    if (scan->ended)
        return is_last(scan) || misplaced(scan, error);
    scan->record = block_entry(&scan->block, index, &scan->key);
    return true;
}

bool generation_seek(struct generation_scan *scan, struct lmdb_env *lmdb,
                     const struct generation *generation, struct text key, struct error *error)
{
    scan->lmdb = lmdb;
    scan->generation = generation;
    scan->ended = true;
    if (generation->id == 0)
        return true;
    if (!load_block(scan, key, error))
        return false;
    size_t index = block_search(&scan->block, key);
    if (index == 0 && scan->block.ordinal > 0 && key_compare(key, scan->block.fence) <= 0)
        return misplaced(scan, error);
    return arrive(scan, index, error);
}

bool generation_next_block(struct generation_scan *scan, struct error *error)
{
    if (is_last(scan))
        return arrive(scan, scan->block.count, error);
    uint32_t ordinal = scan->block.ordinal;
    block_entry(&scan->block, scan->block.count - 1, &scan->key);
    key_successor(&scan->key);
    if (!load_block(scan, key_text(&scan->key), error))
        return false;
    return scan->block.ordinal == ordinal + 1 ? arrive(scan, 0, error) : misplaced(scan, error);
}

bool generation_next(struct generation_scan *scan, struct error *error)
{
    if (scan->index + 1 < scan->block.count)
        return arrive(scan, scan->index + 1, error);
    return generation_next_block(scan, error);
}

bool generation_append(struct lmdb_env *lmdb, const struct block *block, bool is_last,
                       struct error *error)
{
    /* The last is filed after every name, so that each seek ends in a block of this generation. */
    struct key key;
    if (is_last)
        key_set(&key, KEY_END);
    else
        block_entry(block, block->count - 1, &key);
    struct key_filed filed;
    return lmdb_env_append(lmdb, TABLE_BLOCKS, key_file(&filed, block->generation, key_text(&key)),
                           block->bytes, error);
}
