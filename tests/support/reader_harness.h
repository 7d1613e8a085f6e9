/* Runs dchk-db's readers on bytes in memory, for the zone `example`. Aborts on a broken promise. */
#pragma once

#include "server/data/sink.h"
#include "server/data/source.h"

/* A source that holds the bytes. NULL, with the error set, if they are refused as an archive. */
struct source *intake_source(struct text bytes, struct error *error);

/*
 * Reads the bytes as one file, after the FULL deposit "1". Checks each record that comes out, and
 * appends "\nNAME\n" for it to `names`, which may be NULL. Returns whether the file was taken.
 */
bool intake_read(struct text bytes, const struct dialect *dialect, bool reserved,
                 struct writer *names);

/* Aborts unless the domain is settled and makes well-formed XML. */
void intake_check_domain(const struct name *name, const struct domain *domain);

/* Aborts unless the message is one line, with something in it. */
void intake_check_message(const char *message);
