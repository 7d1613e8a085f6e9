#include "store/seek_hint.h"

#include "store/generation.h"

void seek_hint_start(struct seek_hint *hint, const struct lmdb_env *lmdb,
                     const struct generation *generation)
{
    const struct block_index *index = generation->block_index;
    hint->lmdb = lmdb;
    hint->generation = generation;
    hint->steps_left = index ? SEEK_HINT_STEPS : 0;
    hint->leaf = index ? block_index_find_leaf(index, key_text(&hint->key)) : 0;
    hint->block = BLOCK_INDEX_NONE;
    hint->entry = BLOCK_NO_GUESS;
}

void seek_hint_advance(struct seek_hint *hint)
{
    if (hint->steps_left == 0)
        return;
    const struct block_index *index = hint->generation->block_index;
    const struct text key = key_text(&hint->key);
    struct block block;
    if (hint->steps_left-- == SEEK_HINT_STEPS)
        hint->block = block_index_find_block(index, hint->lmdb, hint->leaf, key);
    else if (block_index_open(index, hint->lmdb, hint->block, &block))
        hint->entry = block_guess(&block, key);
}

bool seek_hint_follow(const struct seek_hint *hint, struct generation_scan *scan,
                      struct lmdb_env *lmdb, const struct generation *generation,
                      struct error *error)
{
    const struct text key = key_text(&hint->key);
    if (hint->generation != generation)
        return generation_seek(scan, lmdb, generation, key, error);
    struct generation_guess guess = {hint->block, hint->entry};
    if (hint->steps_left == SEEK_HINT_STEPS)
        guess.block = block_index_find_block(generation->block_index, lmdb, hint->leaf, key);
    return generation_seek_from(scan, lmdb, generation, key, guess, error);
}
