/* What `dchk-db publish` and `dchk-db follow` share. docs/fleet.md describes the feed. */
#pragma once

#include "common/clock.h"
#include "store/store.h"
#include "tools/db/notices.h"

#define FEED_MAX_NAME 64

/* The publisher sends a message at least this often, so that silence means trouble. */
#define FEED_TICK CLOCK_SECOND
#define FEED_SILENCE (3 * FEED_TICK)

/* From the command line. NULL or 0 stands for what was not given. */
struct feed_settings {
    const char *servers;
    const char *fleet;
    const char *credentials;
    const char *tls_ca;
    const char *tls_certificate;
    const char *tls_key;
    uint64_t replicas;
    uint64_t keep; /* bytes of changes */
};

/* Each checks one flag's value. */
bool feed_set_servers(struct feed_settings *settings, const char *value, struct error *error);
bool feed_set_fleet(struct feed_settings *settings, const char *value, struct error *error);
bool feed_set_replicas(struct feed_settings *settings, const char *value, struct error *error);
bool feed_set_keep(struct feed_settings *settings, const char *value, struct error *error);

/* From now on SIGINT and SIGTERM ask for a clean stop. */
void feed_catch_signals(void);
bool feed_is_stopping(void);

/* Sleeps, unless a signal comes. */
void feed_pause(int64_t nanoseconds);

/* Fails if the directory now holds another database, which only a new process can work on. */
bool feed_check_database(const struct store *store, struct error *error);

/* Zeroed, it has said nothing. */
struct feed_log {
    struct error last;
    int64_t window; /* when the present ten seconds began */
    unsigned lines; /* in them */
    struct notices notices;
};

/*
 * Adds a line to the log, unless it repeats the last or too many have come of late. It may be
 * called within a write, since nothing is printed before feed_print_log().
 */
void feed_say(struct feed_log *log, const char *format, ...) __attribute__((format(printf, 2, 3)));
void feed_print_log(struct feed_log *log);
