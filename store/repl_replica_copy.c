/* Generations as they arrive at a node. Nothing is taken on trust. */
#include "store/repl_replica.h"

#include "store/store_write.h"

struct lack {
    const struct catalog_zone *zone; /* NULL if nothing is lacking */
    enum store_layer layer;
    const struct generation *wanted;
};

/* That generation or, for 0, the smallest. */
static struct lack find_lack(const struct store *store, uint32_t source_id)
{
    struct lack lack = {0};
    for (size_t i = 0; i < store->catalog.count; i++) {
        const struct catalog_zone *zone = &store->catalog.zones[i];
        for (enum store_layer layer = 0; layer < STORE_LAYERS && zone->source_id != 0; layer++) {
            const struct generation *wanted = &zone->wanted.layers[layer];
            if (wanted->id != 0 && zone->copies[layer] == 0 &&
                (source_id == 0 || wanted->id == source_id) &&
                (!lack.zone || wanted->blocks < lack.wanted->blocks))
                lack = (struct lack){zone, layer, wanted};
        }
    }
    return lack;
}

bool repl_replica_lacks(const struct store *store, uint32_t source_id)
{
    return find_lack(store, source_id).zone != NULL;
}

bool repl_replica_start_copy(struct store *store, struct repl_replica_copy *copy,
                             struct error *error)
{
    struct lack lack = find_lack(store, 0);
    *copy = (struct repl_replica_copy){.source_id = lack.zone ? lack.wanted->id : 0};
    return !lack.zone || store_new_id(store, &copy->id, error);
}

static bool comes_next(const struct repl_replica_copy *copy, const struct block *block,
                       const struct lack *lack, bool is_last)
{
    return block_check(block) && block->generation == copy->source_id &&
           block->ordinal == copy->blocks && text_equal(block->fence, key_text(&copy->last)) &&
           (block->count > 0 || is_last) &&
           block_check_contents(block, &lack->zone->name, lack->layer);
}

static enum repl_replica_result refuse_part(struct error *error)
{
    error_set(error, "a part of an import is malformed or out of order");
    return REPL_REPLICA_REFUSED;
}

static enum repl_replica_result copy_block(struct store *store, struct repl_replica_copy *copy,
                                           const struct lack *lack, struct text bytes,
                                           struct error *error)
{
    struct block block;
    bool is_last = copy->blocks + 1 == lack->wanted->blocks;
    if (copy->whole || !block_open(&block, bytes) || !comes_next(copy, &block, lack, is_last))
        return refuse_part(error);
    copy->blocks++;
    copy->names += block.count;
    copy->whole = is_last;
    if (is_last && copy->names != lack->wanted->names)
        return refuse_part(error);
    if (block.count > 0)
        block_entry(&block, block.count - 1, &copy->last);

    char ours[BLOCK_MAX];
    block_renumber(memcpy(ours, bytes.data, bytes.length), bytes.length, copy->id);
    block_open(&block, (struct text){ours, bytes.length});
    return generation_append(&store->lmdb, &block, is_last, error) ? REPL_REPLICA_TAKEN
                                                                   : REPL_REPLICA_FAILED;
}

enum repl_replica_result repl_replica_copy_blocks(struct store *store,
                                                  struct repl_replica_copy *copy,
                                                  struct text blocks, struct error *error)
{
    struct lack lack = find_lack(store, copy->source_id);
    if (!lack.zone)
        return refuse_part(error);
    if (!lmdb_env_reserve(&store->lmdb, blocks.length, error))
        return REPL_REPLICA_FAILED;
    for (struct unpack input = {.rest = blocks}; input.rest.length > 0;) {
        enum repl_replica_result outcome =
            copy_block(store, copy, &lack, unpack_text(&input), error);
        if (outcome != REPL_REPLICA_TAKEN)
            return outcome;
    }
    if (!copy->whole)
        return REPL_REPLICA_TAKEN;
    struct catalog_zone zone = *lack.zone;
    zone.copies[lack.layer] = copy->id;
    return store_save_zone(store, &zone, error) ? REPL_REPLICA_TAKEN : REPL_REPLICA_FAILED;
}
