/* Picks the names to ask for, each with the answers that would be right. */
#pragma once

#include "loadgen/corpus.h"
#include "loadgen/options.h"

struct name_picker {
    struct name name;
    unsigned expected; /* a set of enum corpus_state */
    enum iris_class entity_class;
    struct text spelling; /* in the buffer; empty if it is asked for as name.text has it */
    char buffer[NAME_MAX_UNICODE];
};

/* A zone is as likely as its share of the names. */
const struct corpus_zone *name_picker_zone(const struct corpus *corpus, uint64_t *random);

bool name_picker_name(const struct corpus *corpus, const struct corpus_zone *zone,
                      const struct options_traffic *traffic, uint64_t *random,
                      struct name_picker *picker, struct error *error);
