/*
 * About one page of a generation's names, in order, laid out for a search that touches few cache
 * lines. docs/database.md shows the layout. A block knows its place (generation, ordinal, and the
 * last key before it), so a search that is led to the wrong block can tell.
 */
#pragma once

#include "store/key.h"
#include "store/record.h"

#define BLOCK_TARGET 4080            /* one page, less LMDB's header */
#define BLOCK_MAX (RECORD_MAX + 600) /* a lone record with its key and fence */

struct block {
    struct text bytes;
    uint32_t generation;
    uint32_t ordinal;
    size_t count;
    struct text prefix; /* what all its keys start with */
    struct text fence;  /* the last key of the block before; empty in the first */
    const char *heads;
    const char *offsets;
};

/* Starts to fetch the part of a block that a search reads. */
void block_prefetch(struct text bytes);

/* Reads the header. The functions further down need a block that has passed block_check(). */
bool block_open(struct block *block, struct text bytes);

/* Whether the checksum is right and every entry lies within bounds. */
bool block_check(const struct block *block);

/* Whether every key and record is one of that zone and layer, and in order after the fence. */
bool block_check_contents(const struct block *block, const struct name *zone,
                          enum store_layer layer);

#define BLOCK_NO_GUESS UINT32_MAX

/* Does the part of a search that reads no entry, and starts to fetch the entry that it leads to. */
uint32_t block_guess(const struct block *block, struct text key);

/*
 * The index of the first entry that is not before the key; the count if there is none. The result
 * is the same for any guess, but comes sooner for that of block_guess().
 */
size_t block_search(const struct block *block, struct text key, uint32_t guess);

/* False only if that entry's key does not start with the text. It does not wait for the entry. */
bool block_may_start_with(const struct block *block, size_t index, struct text start);

/* Gives an entry's key, and returns its record. */
struct text block_entry(const struct block *block, size_t index, struct key *key);

/* Makes a copy of a block, bytes[0..size), part of another generation. */
void block_renumber(char *bytes, size_t size, uint32_t generation);

/* Blanks the hashes in a copy of a checked block that is to leave this machine. */
void block_withhold_secrets(char *bytes, size_t size);

#define BLOCK_MAX_ENTRIES (BLOCK_TARGET / 8)

/* Zeroed, with the generation set, it is ready for the first block. */
struct block_builder {
    uint32_t generation;
    uint32_t ordinal;
    struct key fence;
    size_t count;
    size_t prefix; /* the length of what the keys so far have in common */
    size_t size;   /* of the entries, were they written with that prefix */
    size_t used;
    struct text keys[BLOCK_MAX_ENTRIES];
    struct text records[BLOCK_MAX_ENTRIES];
    char texts[BLOCK_MAX_ENTRIES * KEY_MAX + RECORD_MAX];
};

/* Takes a key later than all before it. False if the block is full, which an empty one never is. */
bool block_add(struct block_builder *builder, struct text key, struct text record);

/* Writes the block, at most BLOCK_MAX bytes, and starts on the next. */
void block_finish(struct block_builder *builder, struct writer *writer);
