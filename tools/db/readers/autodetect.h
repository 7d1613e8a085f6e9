/* Tells from its content what format an input is in, and hands it to that format's reader. */
#pragma once

#include "common/input/source.h"
#include "tools/db/readers/sink.h"

/* Reads the source, or each file in its archive, as a file of the sink. The title must last as long
 * as the sink. */
bool autodetect_read(struct source *source, const char *title, struct sink *sink,
                     struct error *error);
