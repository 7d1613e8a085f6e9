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
    block_prefetch(row.value);
    if (block_open(block, row.value) && block->generation == generation->id &&
        block->ordinal < generation->blocks && block_index_check(generation->block_index, block))
        return true;
    lmdb_env_damaged(scan->lmdb, "a block of names is missing or altered", error);
    return false;
}

/* Each use teaches the index one more block, so no query waits for it to be made. */
static void teach_index(struct generation_scan *scan)
{
    struct block_index *index = scan->generation->block_index;
    const struct key *wanted = index ? block_index_wanted(index, scan->lmdb) : NULL;
    struct error ignored; /* a lookup that needs that block will meet it again */
    if (wanted)
        block_index_learn(index, scan->lmdb,
                          read_block(scan, key_text(wanted), &ignored) ? &scan->block : NULL);
}

static bool open_indexed(struct generation_scan *scan, uint32_t ordinal)
{
    const struct block_index *index = scan->generation->block_index;
    return index && block_index_open(index, scan->lmdb, ordinal, &scan->block) &&
           scan->block.generation == scan->generation->id;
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

/* Searches the open block. Returns whether its keys prove that the key's place is in it. */
static bool search_block(struct generation_scan *scan, struct text key, uint32_t guess)
{
    const struct block *block = &scan->block;
    scan->index = block_search(block, key, guess);
    return (scan->index > 0 || block->ordinal == 0 || key_compare(key, block->fence) > 0) &&
           (scan->index < block->count || is_last(scan));
}

/* Opens the block that has the key's place, and sets scan->index to that place. */
static bool locate(struct generation_scan *scan, struct text key, struct generation_guess guess,
                   struct error *error)
{
    teach_index(scan);
    if (open_indexed(scan, guess.block) &&
        (search_block(scan, key, guess.entry) ||
         (open_indexed(scan, guess.block + 1) && search_block(scan, key, BLOCK_NO_GUESS))))
        return true;
    return read_block(scan, key, error) &&
           (search_block(scan, key, BLOCK_NO_GUESS) || misplaced(scan, error));
}

/* Returns whether there are blocks to search. */
static bool start_scan(struct generation_scan *scan, struct lmdb_env *lmdb,
                       const struct generation *generation)
{
    scan->lmdb = lmdb;
    scan->generation = generation;
    scan->ended = true;
    return generation->id != 0;
}

static struct generation_guess guess_block(const struct lmdb_env *lmdb,
                                           const struct generation *generation, struct text key)
{
    const struct block_index *index = generation->block_index;
    struct generation_guess guess = {BLOCK_INDEX_NONE, BLOCK_NO_GUESS};
    if (index)
        guess.block = block_index_find_block(index, lmdb, block_index_find_leaf(index, key), key);
    return guess;
}

bool generation_seek_from(struct generation_scan *scan, struct lmdb_env *lmdb,
                          const struct generation *generation, struct text key,
                          struct generation_guess guess, struct error *error)
{
    return !start_scan(scan, lmdb, generation) ||
           (locate(scan, key, guess, error) && arrive(scan, scan->index, error));
}

bool generation_seek(struct generation_scan *scan, struct lmdb_env *lmdb,
                     const struct generation *generation, struct text key, struct error *error)
{
    return generation_seek_from(scan, lmdb, generation, key, guess_block(lmdb, generation, key),
                                error);
}

bool generation_seek_prefix(struct generation_scan *scan, struct lmdb_env *lmdb,
                            const struct generation *generation, struct text prefix,
                            struct error *error)
{
    if (!start_scan(scan, lmdb, generation))
        return true;
    if (!locate(scan, prefix, guess_block(lmdb, generation, prefix), error))
        return false;
    const bool is_ruled_out =
        scan->index < scan->block.count && !block_may_start_with(&scan->block, scan->index, prefix);
    return is_ruled_out || arrive(scan, scan->index, error);
}

bool generation_next_block(struct generation_scan *scan, struct error *error)
{
    if (is_last(scan))
        return arrive(scan, scan->block.count, error);
    uint32_t ordinal = scan->block.ordinal;
    block_entry(&scan->block, scan->block.count - 1, &scan->key);
    key_successor(&scan->key);
    teach_index(scan);
    if (!open_indexed(scan, ordinal + 1) && !read_block(scan, key_text(&scan->key), error))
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
