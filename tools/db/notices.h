/*
 * Lines for standard error that arise within a write. Whoever reads that stream may stall, and
 * every other writer would then wait for the lock, so the lines are kept until the write has ended.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define NOTICES_MAX_LINE 1024 /* a longer one is truncated */

/* Zeroed, it is empty. */
struct notices {
    size_t length;
    char lines[64 * NOTICES_MAX_LINE]; /* each ends with a zero byte */
};

/* Whether to end the write and print. There is still room for a few lines; more are left out. */
bool notices_is_full(const struct notices *notices);

void notices_add(struct notices *notices, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Prints the lines after the program's name, and forgets them. No write or view may be open. */
void notices_print(struct notices *notices);
