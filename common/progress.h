/*
 * A line that shows how long work is going. It appears only on a terminal, and only after a wait.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct progress {
    FILE *terminal; /* NULL if the stream is no terminal */
    int64_t due;    /* on the steady clock */
    bool shown;
};

void progress_init(struct progress *progress, FILE *stream);

/*
 * Shows "DOING: 12,345 names", and a percentage unless whole is 0. part and whole may count
 * anything, such as bytes. It draws ten times a second at most, but reads the clock at each call.
 */
void progress_show(struct progress *progress, const char *doing, uint64_t names, uint64_t part,
                   uint64_t whole);

/* Wipes the line. Call it before anything else is printed, and at the end. */
void progress_clear(struct progress *progress);
