/* The names of a file, read as `dchk-db import` reads a list. */
#pragma once

#include "client/frontend/name_list.h"

#define NAME_INPUT_MAX_MEGABYTES 256

/* "-" is standard input. A bad name is kept, to be answered as invalid. It may warn. */
bool name_input_read(struct name_list *names, const char *path, struct error *error);
