/*
 * Writes a key relay in one dialect. The element declares every prefix that it uses, so it can be
 * put into any frame. The relay must fit the dialect: see keyrelay_fits() and keyrelay_split().
 */
#pragma once

#include "epp/wire/keyrelay.h"

/* <keyrelay:infData> or <relay:panData>: what goes into a poll's <resData>. */
void keyrelay_write_message(struct writer *out, enum keyrelay_dialect dialect,
                            const struct keyrelay *relay);

/* The child of <epp> that sends it: a <command>, or for draft -01 an <extension>. */
void keyrelay_write_command(struct writer *out, enum keyrelay_dialect dialect,
                            const struct keyrelay *relay, struct text transaction_id);
