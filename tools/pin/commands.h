/* The commands. Each returns the exit status, and fills the error if there is something to say. */
#pragma once

#include "tools/pin/options.h"

#define COMMAND_BAD_INPUT 2

int command_make(const struct options *options, struct error *error);
int command_check(const struct options *options, struct error *error);
int command_query(const struct options *options, struct error *error);
int command_forward(const struct options *options, struct error *error);
