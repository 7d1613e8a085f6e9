/* A command line as a report shows it. */
#pragma once

#include "common/error.h"

struct command_line {
    char text[sizeof(struct error)];
};

/* Quoted for a shell. Bytes that cannot be shown become \xNN, and a very long one is truncated. */
struct command_line command_line_format(int argc, char *const *argv);
