/* A deck of one query, written out by a test. It aborts on failure. */
#pragma once

#include "loadgen/dialect.h"

struct deal_name {
    const char *name; /* NULL ends a list; empty stands for an invalid name */
    unsigned expected;
};

/* For deck_free(). Its authority is `example`. */
struct deck deal_deck(const struct deal_name *names);

/* The grade that an uncompressed reply of that type and payload gets, as the deck's answer. */
enum dialect_grade deal_grade(const struct dialect *dialect, const struct deck *deck, uint8_t type,
                              struct text payload, struct error *why);

/* Whether the full reader, too, finds the payload right if the quick one does. */
bool deal_readers_agree(const struct dialect *dialect, const struct deck *deck,
                        struct text payload);
