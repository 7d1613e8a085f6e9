/* A relayed message as dchk-epp queue and dchk-keyrelay receive print it. Neither shows authInfo.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "epp/wire/keyrelay.h"

/* Lines of a zone file: a comment about the message, then each key. A revoked one is a comment. */
void keyrelay_output_records(FILE *stream, struct text id, const struct keyrelay *relay);

/* An object with the id, which it takes over, and the relay's fields. NULL if there is no memory.
 */
json_t *keyrelay_output_json(json_t *id, const struct keyrelay *relay,
                             enum keyrelay_dialect dialect);

/* Prints it on one line, and releases it. False for NULL. */
bool keyrelay_output_line(FILE *stream, json_t *object);
