/* Reads a list of names, a reserved list, or CSV. */
#pragma once

#include "common/input/lines.h"
#include "tools/db/readers/sink.h"

bool csv_read_file(struct lines *lines, struct sink *sink, struct error *error);
