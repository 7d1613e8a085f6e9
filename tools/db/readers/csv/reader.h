/* Reads a list of names, a reserved list, or CSV. */
#pragma once

#include "server/data/lines.h"
#include "server/data/sink.h"

bool table_read(struct lines *lines, struct sink *sink, struct error *error);
