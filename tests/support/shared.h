/* The public test material in ../shared, which is not part of the project. */
#pragma once

#include "proto/text.h"

/* Reads the whole file into memory for free(), with a NUL after it. Without it, skips the test. */
struct text shared_read(const char *path);
