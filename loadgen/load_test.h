/* A whole run of the generator: the top level of dchk-loadgen and of the benchmark's drivers. */
#pragma once

#include "loadgen/protocol.h"

#define LOAD_TEST_CANNOT_RUN 2

/* Reads the command line, handles signals, prints, and returns the exit status. */
int load_test_main(int argc, char **argv, const struct protocol *protocol);
