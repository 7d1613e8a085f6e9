/* Tells from its content what format an input is in, and hands it to that format's reader. */
#pragma once

#include "server/data/sink.h"
#include "server/data/source.h"

/* Reads the source to its end, as one file of the sink. The title must last as long as the sink. */
bool format_read(struct source *source, const char *title, struct sink *sink, struct error *error);
