/* Runs dchk-db's readers on bytes in memory, for the zone `example`. Aborts on a broken promise. */
#pragma once

#include "common/input/source.h"
#include "tools/db/readers/sink.h"

/* A source that holds the bytes. NULL, with the error set, if they are refused for their packing.
 */
struct source *reader_harness_source(struct text bytes, struct error *error);

/*
 * Reads the bytes as one file, after the FULL deposit "1". Checks each record that comes out, and
 * appends "\nNAME\n" for it to `names`, which may be NULL. Returns whether the file was taken.
 */
bool reader_harness_read(struct text bytes, const struct input_options *input_options,
                         enum store_layer layer, struct writer *names);

/* Reads the bytes so, and aborts if they are taken without a name that has a line to itself. */
void reader_harness_fuzz_csv(struct text bytes, const struct input_options *input_options,
                             enum store_layer layer);

/* Aborts unless the domain is settled and makes well-formed XML. */
void reader_harness_check_domain(const struct name *name, const struct domain *domain);

/* Aborts unless the message is one line, with something in it. */
void reader_harness_check_message(const char *message);
