/* Lines on stderr. If its reader stalls, lines are dropped; a write never blocks. */
#pragma once

#include "common/error.h"

/* Each topic has a cap of its own, which all workers share. */
enum log_topic {
    LOG_EVENTS, /* what an operator causes: no cap */
    LOG_WORKERS,
    LOG_DATABASE,
    LOG_SOCKETS,
    LOG_LIMITS,
    LOG_NAMES,
    LOG_TOPICS
};

struct log;

/*
 * The program's name starts each line. The state stays shared across fork(). Open it before any
 * other file: it puts /dev/null on whichever of the three standard descriptors is closed.
 */
struct log *log_open(const char *program, struct error *error);
void log_close(struct log *log);

/* Whatever comes from outside must have been through error_quote(). */
void log_line(struct log *log, enum log_topic topic, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Lines that were over a cap, or that stderr would not take. */
uint64_t log_lost(const struct log *log);
